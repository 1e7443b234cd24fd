// Writes the schemas that are committed and shipped. Takes a build's folder and the folder to write to.
import 'reflect-metadata';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { NestFactory } from '@nestjs/core';
import { GraphQLSchemaBuilderModule, GraphQLSchemaFactory } from '@nestjs/graphql';
import { lexicographicSortSchema, printSchema } from 'graphql';

const [dist = 'dist', folder = 'schema'] = process.argv.slice(2);
const built = (path) => import(pathToFileURL(resolve(dist, path)).href);
const { TOPICS } = await built('admin/admin.module.js');
const resolvers = await (await built('admin/graphql/executor.js')).loadResolvers(TOPICS);
const { documentJsonSchema } = await built('admin/config/reading/json-schema.js');

const builder = await NestFactory.createApplicationContext(GraphQLSchemaBuilderModule, { logger: ['error'] });
const schema = await builder.get(GraphQLSchemaFactory).create(resolvers);
await builder.close();

mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, 'admin.graphql'), `${printSchema(lexicographicSortSchema(schema))}\n`);
writeFileSync(join(folder, 'config.schema.json'), `${JSON.stringify(documentJsonSchema(), null, 2)}\n`);
