import type { ArgumentMetadata, PipeTransform, Type } from '@nestjs/common';
import { validateSync } from 'class-validator';
import { distance } from 'fastest-levenshtein';
import { FieldErrors } from '../../domain/refusal.js';
import { fieldsOf, type FieldSpec } from './field.js';

export const MOST_ERRORS = 1000;
const LONGEST_KEY_SHOWN = 100;

/** Checks every body, query and argument whose declared type is an `@Input` class. */
export class InputPipe implements PipeTransform {
  transform(value: unknown, { metatype, type }: ArgumentMetadata): unknown {
    if (!metatype || fieldsOf(metatype).size === 0) return value;
    return type === 'query'
      ? validQuery(metatype as Type<object>, value)
      : validInput(metatype as Type<object>, value === undefined ? {} : value);
  }
}

export function validInput<T extends object>(shape: Type<T>, value: unknown): T {
  const errors = new FieldErrors();
  const input = readInput(shape, value, '', errors);
  errors.throwIfAny();
  return input;
}

export function validList<T extends object>(shape: Type<T>, value: unknown): T[] {
  const errors = new FieldErrors();
  if (!Array.isArray(value)) errors.add('body', 'must be a JSON array');
  const inputs = Array.isArray(value) ? value.map((item, index) => readInput(shape, item, `[${index}]`, errors)) : [];
  errors.throwIfAny();
  return inputs;
}

export function validQuery<T extends object>(shape: Type<T>, query: unknown): T {
  const fields = fieldsOf(shape);
  const typed = Object.entries(query as object).map(([name, text]) => [name, fromText(fields.get(name), text)]);
  return validInput(shape, Object.fromEntries(typed));
}

/** The number or boolean that a text spells, where the field wants one. Anything else is left for validation. */
function fromText(spec: FieldSpec | undefined, value: unknown): unknown {
  if (typeof value !== 'string') return value;
  if (spec?.type === 'integer' && /^-?\d+$/.test(value)) return Number(value);
  return spec?.type === 'boolean' && /^(true|false)$/i.test(value) ? value.toLowerCase() === 'true' : value;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Follows the declared shape and never the value's, so no input can make it recurse deeply. */
export function readInput<T extends object>(shape: Type<T>, value: unknown, path: string, errors: FieldErrors): T {
  const input = new shape();
  if (errors.all.length >= MOST_ERRORS) return input;
  if (!isRecord(value)) {
    errors.add(path || 'body', 'must be an object');
    return input;
  }
  const fields = fieldsOf(shape);
  const pathOf = (name: string): string => (path ? `${path}.${name}` : name);
  for (const [name, given] of Object.entries(value)) {
    const spec = fields.get(name);
    if (spec) Object.assign(input, { [name]: readNested(spec, given, pathOf(name), errors) });
    else if (errors.all.length < MOST_ERRORS) {
      const shown = name.slice(0, LONGEST_KEY_SHOWN);
      errors.add(pathOf(shown), `is not a known field${suggestion(shown, [...fields.keys()])}`);
    }
  }
  for (const { property, constraints = {} } of validateSync(input, {
    stopAtFirstError: true,
    forbidUnknownValues: false,
  })) {
    errors.add(pathOf(property), Object.values(constraints)[0]);
  }
  return input;
}

function readNested(
  { type, list, orSingle, point, trim }: FieldSpec,
  value: unknown,
  path: string,
  errors: FieldErrors,
): unknown {
  if (trim && typeof value === 'string') return value.trim();
  if (orSingle && typeof value === 'string') return [value];
  if (point && typeof value === 'number') return String(value);
  if (typeof type === 'string' || value === null || value === undefined) return value;
  const shape = type as Type<object>;
  if (!list) return readInput(shape, value, path, errors);
  return Array.isArray(value) ? value.map((item, index) => readInput(shape, item, `${path}[${index}]`, errors)) : value;
}

function suggestion(name: string, known: readonly string[]): string {
  const plain = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, '');
  const gap = (candidate: string): number => distance(plain(name), plain(candidate));
  const [nearest] = known.toSorted((a, b) => gap(a) - gap(b));
  return nearest !== undefined && gap(nearest) <= Math.max(2, name.length / 3) ? `; did you mean ${nearest}?` : '';
}
