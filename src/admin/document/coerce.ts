import type { Type } from '@nestjs/common';
import { fieldsOf, type FieldSpec } from '../schema/field.js';
import { isRecord } from '../schema/validation.js';

const BOOLEANS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));

/** Gives each scalar the type that its field wants, without stray spaces. What does not fit is left for validation to report. */
export function coerce(shape: Type, value: unknown): unknown {
  if (!isRecord(value)) return value;
  const fields = fieldsOf(shape);
  return Object.fromEntries(
    Object.entries(value).map(([name, given]) => {
      const spec = fields.get(name);
      if (!spec) return [name, given];
      return [name, Array.isArray(given) ? given.map((item) => coerceValue(spec, item)) : coerceValue(spec, given)];
    }),
  );
}

function coerceValue({ type }: FieldSpec, value: unknown): unknown {
  if (typeof type !== 'string') return coerce(type, value);
  if (typeof value !== 'string') return value;
  const text = value.trim();
  // "1.000" is one in some countries and a thousand in others.
  if (type === 'integer') return /^\+?\d+(\.0{1,2})?$/.test(text) ? Number(text) : text;
  return type === 'boolean' ? (BOOLEANS.get(text.toLowerCase()) ?? text) : text;
}
