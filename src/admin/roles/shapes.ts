import type { NewRole } from '../../domain/decisions/roles.js';
import { LIMITS } from '../../domain/limits.js';
import type { RoleView } from '../../views/roles.js';
import { AudienceScopesInput, AudienceScopesShape, URI } from '../apis/shapes.js';
import { DESCRIPTION, EXPIRY, ListQuery, NAME, VersionShape } from '../schema/conventions.js';
import { Field, patchOf } from '../schema/field.js';
import { Arguments, Input, Output, pageShape } from '../schema/shapes.js';

@Input()
export class RoleInput implements NewRole {
  @Field('string', { ...NAME, example: 'analyst', description: 'Unique.' }) name!: string;
  @Field('string', DESCRIPTION) description?: string;
  @Field(AudienceScopesInput, { list: true, optional: true }) permissions?: AudienceScopesInput[];
}

@Input()
export class RolePatch extends patchOf(RoleInput) {}

@Input()
export class RoleHoldersInput {
  @Field('string', { list: true, maxItems: LIMITS.pageSize }) userIds!: string[];

  @Field('string', EXPIRY)
  expiresAt?: string | null;
}

@Arguments()
export class RoleListQuery extends ListQuery {
  @Field('string', { ...URI, optional: true, description: 'Only the roles with a permission on this API.' })
  audience?: string;
}

@Output('Role')
export class RoleShape extends VersionShape implements RoleView {
  @Field('string') id!: string;
  @Field('string') name!: string;
  @Field('string') description!: string;
  @Field(AudienceScopesShape, { list: true }) permissions!: AudienceScopesShape[];
  @Field('boolean') builtIn!: boolean;
}

export const RolePageShape = pageShape(RoleShape);
