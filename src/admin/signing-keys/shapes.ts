import { type PublicJwk, SIGNING_ALGS, type SigningAlg } from '../../domain/entities.js';
import { KEY_STATUSES, type KeyStatus } from '../../domain/signing-keys.js';
import type { KeyView } from '../../views/signing-keys.js';
import { VersionShape } from '../schema/conventions.js';
import { Field } from '../schema/field.js';
import { Input, Output, pageShape } from '../schema/shapes.js';

@Input()
export class KeyRotationInput {
  @Field('string', { optional: true, choices: SIGNING_ALGS, description: 'By default, every algorithm.' })
  alg?: SigningAlg;
}

@Output('SigningKey')
export class KeyShape extends VersionShape implements KeyView {
  @Field('string', { description: 'The same as kid.' }) id!: string;
  @Field('string') kid!: string;
  @Field('string', { choices: SIGNING_ALGS }) alg!: SigningAlg;
  @Field('string', { choices: KEY_STATUSES, description: 'All are in the JWKS. Only the current one signs.' })
  status!: KeyStatus;
  @Field('string', { nullable: true }) signsFrom!: string | null;
  @Field('json') publicJwk!: PublicJwk;
}

export const KeyPageShape = pageShape(KeyShape);
