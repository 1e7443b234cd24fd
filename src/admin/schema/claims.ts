import { attributesProblem, claimValueProblem } from '../../domain/decisions/claim-rules.js';
import type { ClaimRule } from '../../domain/entities.js';
import { LIMITS } from '../../domain/limits.js';
import { Field } from './field.js';
import { Input, Output } from './shapes.js';

const FROM = 'user.email, user.name, user.roles, user.attributes.KEY or app.attributes.KEY.';

@Input()
export class ClaimInput implements ClaimRule {
  @Field('string', { trim: true, min: 1, max: LIMITS.claimNameLength, example: 'roles' }) name!: string;
  @Field('string', {
    optional: true,
    nullable: true,
    example: 'user.roles',
    description: `${FROM} Give this or value.`,
  })
  from?: string;
  @Field('json', {
    optional: true,
    nullable: true,
    anyValue: true,
    jsonProblem: claimValueProblem,
    description: 'A fixed JSON value.',
  })
  value?: unknown;
}

@Output('Claim')
export class ClaimShape implements ClaimRule {
  @Field('string') name!: string;
  @Field('string', { optional: true, description: FROM }) from?: string;
  @Field('json', { optional: true, anyValue: true }) value?: unknown;
}

export const CLAIMS = { list: true, optional: true, maxItems: LIMITS.claims };

export const ATTRIBUTES = {
  optional: true,
  jsonProblem: attributesProblem,
  jsonSchema: { maxProperties: LIMITS.attributes, additionalProperties: { type: ['string', 'number', 'boolean'] } },
  example: { department: 'finance' },
  description: 'A map of strings, for claims to take values from. It replaces the old one.',
};
