import type { Type } from '@nestjs/common';
import type { ApiPropertyOptions } from '@nestjs/swagger';
import { constraintsOf } from './constraints.js';
import { Field, fieldsOf, type FieldSpec } from './field.js';
import { graphql, type GraphqlLibrary, swagger } from './late-libraries.js';

/** Marks a class of `@Field`s as a body that callers send. */
export function Input(): ClassDecorator {
  return shapeDecorator((nest) => nest.InputType(), constraintsOf);
}

/** Marks a class of `@Field`s as a REST route's query, and a GraphQL field's arguments. */
export function Arguments(): ClassDecorator {
  return shapeDecorator((nest) => nest.ArgsType(), constraintsOf);
}

/** Marks a class of `@Field`s as an answer, under its public name. */
export function Output(publicName: string): ClassDecorator {
  return (shape) => {
    Object.defineProperty(shape, 'name', { value: publicName });
    swagger.whenLoaded(({ ApiSchema }) => ApiSchema({ name: publicName })(shape));
    shapeDecorator((nest) => nest.ObjectType(publicName))(shape);
  };
}

/** Declares a class's fields to validation, OpenAPI and GraphQL. */
function shapeDecorator(
  graphqlType: (nest: GraphqlLibrary['nest']) => ClassDecorator,
  checksOf: (spec: FieldSpec) => PropertyDecorator[] = () => [],
): ClassDecorator {
  return (shape) => {
    const prototype = shape.prototype as object;
    for (const [name, spec] of fieldsOf(shape)) {
      for (const check of checksOf(spec)) check(prototype, name);
      swagger.whenLoaded(({ ApiProperty }) => ApiProperty(openApiProperty(spec))(prototype, name));
      graphql.whenLoaded((library) => graphqlField(library, spec)(prototype, name));
    }
    graphql.whenLoaded(({ nest }) => graphqlType(nest)(shape));
  };
}

function graphqlField({ nest, scalars }: GraphqlLibrary, spec: FieldSpec): PropertyDecorator {
  const { type, list, optional, nullable, choices } = spec;
  const plain = { string: String, integer: nest.Int, boolean: Boolean, json: scalars.json };
  const item = spec.point ? scalars.point : typeof type === 'string' ? plain[type] : type;
  const description =
    [spec.description, choices && `One of: ${choices.join(', ')}.`].filter(Boolean).join(' ') || undefined;
  return nest.Field(() => (list ? [item] : item), { description, nullable: optional === true || nullable === true });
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
    description,
    example,
    maxItems: spec.maxItems,
    ...bounds,
  };
}
