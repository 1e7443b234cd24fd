import type { Type } from '@nestjs/common';
import { fieldsOf, type FieldSpec } from '../../schema/field.js';
import { ConfigDocumentInput } from '../shapes.js';

/** For editors. It is made from the same declarations as the server's validation. */
export function documentJsonSchema(): object {
  const { properties, ...rest } = objectSchema(ConfigDocumentInput);
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Grantbook configuration',
    ...rest,
    properties: { $schema: { type: 'string' }, ...properties },
    patternProperties: { '^x-': { description: 'Ignored: a place for YAML anchors.' } },
  };
}

function objectSchema(shape: Type): { properties: object } & Record<string, unknown> {
  const fields = [...fieldsOf(shape)];
  const required = fields.filter(([, { optional }]) => !optional).map(([name]) => name);
  const properties = Object.fromEntries(fields.map(([name, spec]) => [name, fieldSchema(spec)]));
  return { type: 'object', additionalProperties: false, ...(required.length > 0 && { required }), properties };
}

/** Any optional field may be left blank, which YAML reads as null. */
function fieldSchema(spec: FieldSpec): object {
  const { description, list, maxItems } = spec;
  const mayBeNull = spec.optional === true || spec.nullable === true;
  if (!list) return { description, ...valueSchema(spec, mayBeNull) };
  return { description, type: mayBeNull ? ['array', 'null'] : 'array', maxItems, items: valueSchema(spec, false) };
}

function valueSchema(
  { type, choices, min, max, shorthand, anyValue, jsonSchema }: FieldSpec,
  mayBeNull: boolean,
): object {
  if (type === 'json') return anyValue ? {} : { type: mayBeNull ? ['object', 'null'] : 'object', ...jsonSchema };
  if (typeof type !== 'string') {
    const short = shorthand === undefined ? undefined : fieldsOf(type).get(shorthand);
    return {
      ...objectSchema(type),
      ...(mayBeNull && { type: ['object', 'null'] }),
      ...(short && { ...valueSchema(short, false), type: ['object', short.type] }),
    };
  }
  if (choices) return { enum: mayBeNull ? [...choices, null] : choices };
  const bounds = type === 'integer' ? { minimum: min, maximum: max } : { minLength: min, maxLength: max };
  return { type: mayBeNull ? [type, 'null'] : type, ...bounds };
}
