import type { Type } from '@nestjs/common';
import { ConfigDocumentInput } from '../schema/document.js';
import { fieldsOf, type FieldSpec } from '../schema/field.js';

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

function fieldSchema(spec: FieldSpec): object {
  const { description, list, maxItems } = spec;
  return { description, ...(list ? { type: 'array', maxItems, items: valueSchema(spec) } : valueSchema(spec)) };
}

function valueSchema({ type, choices, min, max, nullable }: FieldSpec): object {
  if (typeof type !== 'string') return objectSchema(type);
  if (choices) return { enum: choices };
  const bounds = type === 'integer' ? { minimum: min, maximum: max } : { minLength: min, maxLength: max };
  return { type: nullable ? [type, 'null'] : type, ...bounds };
}
