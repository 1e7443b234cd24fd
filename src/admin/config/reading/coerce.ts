import type { Type } from '@nestjs/common';
import { fieldsOf, type FieldSpec } from '../../schema/field.js';
import { isRecord } from '../../schema/validation.js';

const BOOLEANS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));

/** So that a list which aliases share stays one list, and is checked and copied once. */
const coercedLists = new WeakMap<unknown[], { spec: FieldSpec; items: unknown[] }>();

/**
 * Gives each scalar the type that its field wants, without stray spaces. A blank optional field counts as omitted,
 * unless null is one of its values. What does not fit is left for validation to report.
 */
export function coerce(shape: Type, value: unknown): unknown {
  if (!isRecord(value)) return value;
  const fields = fieldsOf(shape);
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, given]) => {
      const spec = fields.get(name);
      if (!spec) return [[name, given]];
      if (given === null && spec.optional && !spec.nullable) return [];
      if (spec.type === 'json') return [[name, given]];
      return [[name, Array.isArray(given) ? coerceList(spec, given) : coerceValue(spec, given)]];
    }),
  );
}

function coerceList(spec: FieldSpec, list: unknown[]): unknown[] {
  const known = coercedLists.get(list);
  if (known?.spec === spec) return known.items;
  const { shorthand } = spec;
  const items = list.map((item) =>
    coerceValue(spec, shorthand && typeof item === 'string' ? { [shorthand]: item } : item),
  );
  coercedLists.set(list, { spec, items });
  return items;
}

function coerceValue({ type }: FieldSpec, value: unknown): unknown {
  if (typeof type !== 'string') return coerce(type, value);
  if (typeof value !== 'string') return value;
  const text = value.trim();
  // "1.000" is one in some countries and a thousand in others.
  if (type === 'integer') return /^\+?\d+(\.0{1,2})?$/.test(text) ? Number(text) : text;
  return type === 'boolean' ? (BOOLEANS.get(text.toLowerCase()) ?? text) : text;
}
