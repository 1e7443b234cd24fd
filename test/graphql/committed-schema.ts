import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { assertObjectType, buildSchema, type GraphQLField } from 'graphql';
import { PROJECT_ROOT } from '../support/paths.js';

export type Field = GraphQLField<unknown, unknown>;

/** Known before a server runs, so that each field can be a test of its own. schemas.test.ts holds it to the server's. */
export const SCHEMA = buildSchema(readFileSync(join(PROJECT_ROOT, 'schema/admin.graphql'), 'utf8'));

export const fieldsOf = (type: string): Field[] => Object.values(assertObjectType(SCHEMA.getType(type)).getFields());
export const namesOf = (type: string): string[] => fieldsOf(type).map(({ name }) => name);
