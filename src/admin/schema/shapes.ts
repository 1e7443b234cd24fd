import type { Type } from '@nestjs/common';
import { ApiProperty, type ApiPropertyOptions, ApiSchema } from '@nestjs/swagger';
import { constraintsOf } from './constraints.js';
import { Field, fieldsOf, type FieldSpec } from './field.js';

/** Marks a class of `@Field`s as something that callers send. */
export function Input(): ClassDecorator {
  return (shape) => {
    const prototype = shape.prototype as object;
    for (const [name, spec] of fieldsOf(shape)) {
      ApiProperty(openApiProperty(spec))(prototype, name);
      for (const constraint of constraintsOf(spec)) constraint(prototype, name);
    }
  };
}

/** Marks a class of `@Field`s as an answer, under its public name. */
export function Output(publicName: string): ClassDecorator {
  return (shape) => {
    Object.defineProperty(shape, 'name', { value: publicName });
    ApiSchema({ name: publicName })(shape);
    for (const [name, spec] of fieldsOf(shape)) ApiProperty(openApiProperty(spec))(shape.prototype as object, name);
  };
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
