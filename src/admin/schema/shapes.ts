import type { Type } from '@nestjs/common';
import { ArgsType, Field as GraphqlField, InputType, Int, ObjectType } from '@nestjs/graphql';
import { ApiProperty, type ApiPropertyOptions, ApiSchema } from '@nestjs/swagger';
import { GraphQLScalarType } from 'graphql';
import { constraintsOf } from './constraints.js';
import { Field, fieldsOf, type FieldSpec } from './field.js';

const JSON_SCALAR = new GraphQLScalarType({ name: 'JSON', description: 'Any JSON value.' });
const POINT_SCALAR = new GraphQLScalarType({ name: 'Point', description: 'A revision, or an ISO 8601 time with a zone.' });
const GRAPHQL_SCALARS = { string: String, integer: Int, boolean: Boolean, json: JSON_SCALAR };

/** Marks a class of `@Field`s as a body that callers send. */
export function Input(): ClassDecorator {
  return (shape) => {
    declareFields(shape, constraintsOf);
    InputType()(shape);
  };
}

/** Marks a class of `@Field`s as a REST route's query, and a GraphQL field's arguments. */
export function Arguments(): ClassDecorator {
  return (shape) => {
    declareFields(shape, constraintsOf);
    ArgsType()(shape);
  };
}

/** Marks a class of `@Field`s as an answer, under its public name. */
export function Output(publicName: string): ClassDecorator {
  return (shape) => {
    Object.defineProperty(shape, 'name', { value: publicName });
    ApiSchema({ name: publicName })(shape);
    declareFields(shape, () => []);
    ObjectType(publicName)(shape);
  };
}

function declareFields(shape: { prototype: unknown }, checksOf: (spec: FieldSpec) => PropertyDecorator[]): void {
  for (const [name, spec] of fieldsOf(shape)) {
    const { type, list, optional, nullable, choices } = spec;
    const item = spec.point ? POINT_SCALAR : typeof type === 'string' ? GRAPHQL_SCALARS[type] : type;
    const description =
      [spec.description, choices && `One of: ${choices.join(', ')}.`].filter(Boolean).join(' ') || undefined;
    const graphqlField = GraphqlField(() => (list ? [item] : item), {
      description,
      nullable: optional === true || nullable === true,
    });
    for (const decorate of [ApiProperty(openApiProperty(spec)), graphqlField, ...checksOf(spec)])
      decorate(shape.prototype as object, name);
  }
}

export function pageShape(item: Type): Type {
  @Output(`${item.name}Page`)
  class PageShape {
    @Field(item, { list: true }) items!: unknown[];
    @Field('string', { nullable: true, description: 'Pass it as `cursor` for the next page. Null on the last.' })
    nextCursor!: string | null;
  }
  return PageShape;
}

function openApiProperty(spec: FieldSpec): ApiPropertyOptions {
  const { type, description, example, min, max } = spec;
  const bounds = type === 'integer' ? { minimum: min, maximum: max } : { minLength: min, maxLength: max };
  return {
    type: type === 'json' ? Object : type,
    isArray: spec.list,
    required: !spec.optional,
    nullable: spec.nullable,
    ...(spec.choices && { enum: [...spec.choices] }),
    ...{ description, example, maxItems: spec.maxItems, ...bounds },
  };
}
