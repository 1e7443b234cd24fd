import type { EntityChange } from '../../audit/diff.js';
import type { AppliedDocument } from '../../commands/config.js';
import { ApiInput } from '../apis/shapes.js';
import { AppSettings, CLIENT_ID } from '../apps/shapes.js';
import { RoleInput } from '../roles/shapes.js';
import { EntityChangeShape } from '../schema/changes.js';
import { CommandQuery } from '../schema/dry-run.js';
import { Field, patchOf } from '../schema/field.js';
import { Arguments, Input, Output } from '../schema/shapes.js';

@Input()
class ApiEntryInput extends patchOf(ApiInput, 'identifier') {}

@Input()
class AppEntryInput extends patchOf(AppSettings, 'name') {
  @Field('string', { ...CLIENT_ID, description: 'For a new app, and to rename one. Generated unless given.' })
  clientId?: string;
}

const ENTRIES = { list: true, optional: true, anyLength: true };

@Input()
export class ConfigDocumentInput {
  @Field(ApiEntryInput, { ...ENTRIES, description: 'Matched by identifier.' }) apis?: ApiEntryInput[];
  @Field(AppEntryInput, { ...ENTRIES, description: 'Matched by name.' }) apps?: AppEntryInput[];
  @Field(RoleInput, { ...ENTRIES, description: 'Matched by name.' }) roles?: RoleInput[];
}

export const PRUNE = {
  optional: true,
  description: 'Also delete the APIs, apps and roles that are not listed, except built-in ones.',
};

@Arguments()
export class ApplyQuery extends CommandQuery {
  @Field('boolean', PRUNE) prune?: boolean;
}

@Output('AppCredentials')
class AppCredentialsShape {
  @Field('string') name!: string;
  @Field('string') clientId!: string;
  @Field('string') clientSecret!: string;
}

@Output('AppliedConfig')
export class AppliedDocumentShape implements AppliedDocument {
  @Field('integer') revision!: number;
  @Field('integer', { description: 'The revision to export in order to roll this change back.' })
  previousRevision!: number;
  @Field(EntityChangeShape, { list: true }) changes!: EntityChange[];
  @Field(AppCredentialsShape, { list: true, description: 'Of the apps that were created, this once.' })
  secrets!: AppCredentialsShape[];
}

@Output('Config')
export class ConfigShape {
  @Field('integer') revision!: number;
  @Field('json') document!: object;
}
