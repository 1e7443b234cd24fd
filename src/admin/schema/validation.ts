import type { ArgumentMetadata, PipeTransform, Type } from '@nestjs/common';
import { validateSync } from 'class-validator';
import { distance } from 'fastest-levenshtein';
import { LIMITS } from '../../domain/limits.js';
import { FieldErrors, invalid } from '../../domain/refusal.js';
import { mostItemsOf } from './constraints.js';
import { fieldsOf, type FieldSpec } from './field.js';

export const LONGEST_KEY_SHOWN = 100;

/** A YAML alias or a GraphQL variable can put one list in many places. Once it has passed, it is not checked again. */
const checkedLists = new WeakMap<unknown[], { shape: Type; items: object[] }>();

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
  if (!Array.isArray(value)) throw invalid('body', 'must be a JSON array');
  if (value.length > LIMITS.listItems) throw invalid('body', `must have at most ${LIMITS.listItems} items`);
  const inputs = readList(shape, value, '', errors);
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
  if (errors.isFull) return input;
  if (!isRecord(value)) {
    errors.add(path || 'body', 'must be an object');
    return input;
  }
  const fields = fieldsOf(shape);
  const pathOf = (name: string): string => (path ? `${path}.${name}` : name);
  for (const name of Object.keys(value)) {
    const spec = fields.get(name);
    if (spec) Object.assign(input, { [name]: readNested(spec, value[name], pathOf(name), errors) });
    else if (!errors.isFull) {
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

function readNested(spec: FieldSpec, value: unknown, path: string, errors: FieldErrors): unknown {
  const { type, list, orSingle, point, trim } = spec;
  if (trim && typeof value === 'string') return value.trim();
  if (orSingle && typeof value === 'string') return [value];
  if (point && typeof value === 'number') return String(value);
  if (typeof type === 'string' || value === null || value === undefined) return value;
  const shape = type as Type<object>;
  if (!list) return readInput(shape, value, path, errors);
  // A list that is too long is left unread, for its field's constraints to refuse.
  const isReadable = Array.isArray(value) && value.length <= (mostItemsOf(spec) ?? Infinity);
  return isReadable ? readList(shape, value, path, errors) : value;
}

function readList<T extends object>(shape: Type<T>, list: unknown[], path: string, errors: FieldErrors): T[] {
  const checked = checkedLists.get(list);
  if (checked?.shape === shape) return checked.items as T[];
  const errorsBefore = errors.all.length;
  const items = list.map((item, index) => readInput(shape, item, `${path}[${index}]`, errors));
  if (errors.all.length === errorsBefore && !errors.isFull) checkedLists.set(list, { shape, items });
  return items;
}

function suggestion(name: string, known: readonly string[]): string {
  const plain = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, '');
  const gap = (candidate: string): number => distance(plain(name), plain(candidate));
  const [nearest] = known.toSorted((a, b) => gap(a) - gap(b));
  return nearest !== undefined && gap(nearest) <= Math.max(2, name.length / 3) ? `; did you mean ${nearest}?` : '';
}
