import type { Type } from '@nestjs/common';

/** One declaration of a field, from which validation, OpenAPI, GraphQL and the JSON Schema are all made. */
export interface FieldSpec {
  type: 'string' | 'integer' | 'boolean' | 'json' | Type;
  description?: string;
  example?: unknown;
  list?: boolean;
  /** One item may stand for a list of one. */
  orSingle?: boolean;
  /** In a configuration document, a text may stand for an item that has only this field. */
  shorthand?: string;
  /** A point in history, so a revision may be given as a number. */
  point?: boolean;
  /** A `json` value need not be an object. */
  anyValue?: boolean;
  /** Spaces around it are dropped. */
  trim?: boolean;
  /** May be left out. */
  optional?: boolean;
  /** May be null. */
  nullable?: boolean;
  choices?: readonly string[];
  /** Of an integer's value, or of a string's length. A string with no `max` gets `LIMITS.textLength`. */
  min?: number;
  max?: number;
  /** By default, `LIMITS.listItems`. */
  maxItems?: number;
  /** The list is bounded only by the size of the document that holds it. */
  anyLength?: boolean;
  multiline?: boolean;
  /** A rule of the domain, so that its errors are reported along with the others. */
  problem?: (value: string) => string | undefined;
  /** The same for a `json` value. It must bound its own work. */
  jsonProblem?: (value: unknown) => string | undefined;
  /** What a `json` value may be, for editors. By default, any object. */
  jsonSchema?: object;
}

const specsByClass = new Map<object, Map<string, FieldSpec>>();

export function Field(type: FieldSpec['type'], options: Omit<FieldSpec, 'type'> = {}): PropertyDecorator {
  return ({ constructor }, name) => {
    const specs = specsByClass.get(constructor) ?? new Map<string, FieldSpec>();
    specsByClass.set(constructor, specs.set(String(name), { type, ...options }));
  };
}

/** Inherited fields included. */
export function fieldsOf(shape: object | null): Map<string, FieldSpec> {
  return shape
    ? new Map([...fieldsOf(Object.getPrototypeOf(shape) as object | null), ...(specsByClass.get(shape) ?? [])])
    : new Map<string, FieldSpec>();
}

/** A base class with another's fields, all optional but the one that identifies the entity. */
export function patchOf<T extends object>(shape: Type<T>, key?: keyof T): Type<Partial<T>> {
  class Patch {}
  for (const [name, spec] of fieldsOf(shape))
    Field(spec.type, { ...spec, optional: name !== key })(Patch.prototype, name);
  return Patch;
}
