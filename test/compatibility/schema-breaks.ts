import { isDeepStrictEqual } from 'node:util';

/** A JSON Schema, or OpenAPI 3.0's dialect of one. */
export type Schema = Record<string, any>;

/** An input may come to accept more, and an output to promise more. The reverse breaks a client. */
export type Direction = 'input' | 'output';

/** The documents in which each side's `$ref`s are looked up. */
export interface Roots {
  before: Schema;
  after: Schema;
}

const ALL_TYPES = ['object', 'array', 'string', 'number', 'boolean', 'null'];
/** For each type, the keywords of its lower and upper bounds. */
const BOUNDS: Record<string, [string[], string[]]> = {
  string: [['minLength'], ['maxLength']],
  array: [['minItems'], ['maxItems']],
  object: [['minProperties'], ['maxProperties']],
  number: [
    ['minimum', 'exclusiveMinimum'],
    ['maximum', 'exclusiveMaximum'],
  ],
};
/** An input may lose these, but not gain or change them. */
const INPUT_RULES = ['pattern', 'format', 'multipleOf', 'uniqueItems', 'const', 'propertyNames'];
/** Any change to these is reported, so that nothing passes for not being understood. */
const NOT_UNDERSTOOD = ['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else', 'dependencies'];

/** A sentence for each change that could break a client of `before`. `place` begins each sentence. */
export function schemaBreaks(
  before: Schema,
  after: Schema,
  direction: Direction,
  place: string,
  roots: Roots = { before, after },
): string[] {
  const comparing = new Set<Schema>();

  function* compare(oldSchema: Schema, newSchema: Schema, path: string): Iterable<string> {
    // A schema may contain itself.
    if (comparing.has(oldSchema)) return;
    comparing.add(oldSchema);
    const [was, now] = [resolve(oldSchema, roots.before), resolve(newSchema, roots.after)];
    const breaks = direction === 'input' ? inputBreaks(was, now) : outputBreaks(was, now);
    for (const sentence of breaks) yield `${path}: ${sentence}`;
    for (const keyword of NOT_UNDERSTOOD)
      if (!isDeepStrictEqual(was[keyword], now[keyword])) yield `${path}: ${keyword} changed, and cannot be compared`;

    for (const fields of ['properties', 'patternProperties']) {
      for (const [name, field] of Object.entries<Schema>(was[fields] ?? {})) {
        if (now[fields]?.[name]) yield* compare(field, now[fields][name], `${path}.${name}`);
        else yield `${path}.${name}: was removed`;
      }
    }
    if (allows(was, 'array') && (was.items || now.items)) yield* compare(was.items ?? {}, now.items ?? {}, `${path}[]`);
    const others = [was, now].map(({ additionalProperties = true }) => additionalProperties);
    if (allows(was, 'object') && !others.includes(false) && others.some((each) => each !== true))
      yield* compare({ ...others[0] }, { ...others[1] }, `${path}.*`);
    comparing.delete(oldSchema);
  }

  return [...compare(before, after, place)];
}

function* inputBreaks(was: Schema, now: Schema): Iterable<string> {
  for (const type of typesOf(was)) if (!allows(now, type)) yield `no longer accepts ${type}`;
  if (now.enum && !was.enum) yield 'is now limited to a list of choices';
  for (const choice of was.enum ?? []) if (now.enum && !now.enum.includes(choice)) yield `lost the choice ${choice}`;
  for (const name of now.required ?? []) if (!was.required?.includes(name)) yield `now requires ${name}`;
  if (allows(was, 'object') && was.additionalProperties !== false && now.additionalProperties === false)
    yield 'no longer accepts other fields';
  yield* newPatternBreaks(was, now);
  for (const rule of INPUT_RULES)
    if (now[rule] !== undefined && !isDeepStrictEqual(was[rule], now[rule])) yield `has a new ${rule}`;

  // A bound on a type that was not accepted before refuses nothing that was.
  for (const type of typesOf(was)) {
    const [lower = [], upper = []] = BOUNDS[type === 'integer' ? 'number' : type] ?? [];
    const least = type === 'integer' || type === 'number' ? -Infinity : 0;
    for (const bound of lower) if (now[bound] > (was[bound] ?? least)) yield `has a tighter ${bound}`;
    for (const bound of upper) if (now[bound] < (was[bound] ?? Infinity)) yield `has a tighter ${bound}`;
  }
}

/** A new pattern of field names only widens an object, if the object refused all such names before. */
function* newPatternBreaks(was: Schema, now: Schema): Iterable<string> {
  const names = Object.keys(was.properties ?? {});
  for (const pattern of Object.keys(now.patternProperties ?? {})) {
    const wasRefused = was.additionalProperties === false && !names.some((name) => name.match(pattern));
    if (!wasRefused && !was.patternProperties?.[pattern]) yield `has a new rule for fields like ${pattern}`;
  }
}

/** A new choice in an output is allowed, as in GraphQL: clients must expect new grant types and event types. */
function* outputBreaks(was: Schema, now: Schema): Iterable<string> {
  for (const type of typesOf(now)) if (!allows(was, type)) yield `may now be ${type}`;
  for (const name of was.required ?? []) if (!now.required?.includes(name)) yield `may now lack ${name}`;
  if (was.format !== undefined && was.format !== now.format) yield 'has another format';
}

function typesOf({ type, nullable, enum: choices }: Schema): string[] {
  const ofChoices = choices?.map((choice: unknown) => (choice === null ? 'null' : typeof choice));
  return [...new Set([type ?? ofChoices ?? ALL_TYPES, nullable ? 'null' : []].flat())];
}

function allows(schema: Schema, type: string): boolean {
  return typesOf(schema).some((each) => each === type || (each === 'number' && type === 'integer'));
}

/** OpenAPI 3.0 allows nothing beside a `$ref`, so a nullable or described one comes wrapped in an `allOf` of one. */
function resolve(schema: Schema, root: Schema): Schema {
  const { $ref, allOf, ...rest } = schema;
  if (allOf?.length === 1) return { ...resolve(allOf[0], root), ...rest };
  if (!$ref) return schema;
  const names: string[] = $ref.split('/').slice(1);
  const target = names.reduce((parent, name) => parent[name], root);
  return { ...resolve(target, root), ...rest };
}
