import { type Direction, type Roots, type Schema, schemaBreaks } from './schema-breaks.js';

/** A sentence for each change to an OpenAPI 3.0 document that could break a client of `before`. */
export function openApiBreaks(before: Schema, after: Schema): string[] {
  return Object.entries<Schema>(before.paths).flatMap(([path, methods]) =>
    Object.entries<Schema>(methods).flatMap(([method, was]) => {
      const [place, now] = [`${method.toUpperCase()} ${path}`, after.paths[path]?.[method]];
      return now ? [...operationBreaks(was, now, place, { before, after })] : [`${place}: was removed`];
    }),
  );
}

function* operationBreaks(was: Schema, now: Schema, place: string, roots: Roots): Iterable<string> {
  if (was.operationId !== now.operationId) yield `${place}: has another operationId`;
  if (!acceptsSameCallers(was.security, now.security)) yield `${place}: needs other credentials or scopes`;
  yield* parameterBreaks(parametersOf(was), parametersOf(now), place, roots);

  if (now.requestBody?.required && !was.requestBody?.required) yield `${place}: now requires a body`;
  yield* contentBreaks(was.requestBody, now.requestBody, 'input', `${place} body`, roots);

  for (const [status, answer] of Object.entries<Schema>(was.responses)) {
    if (now.responses[status])
      yield* contentBreaks(answer, now.responses[status], 'output', `${place} ${status}`, roots);
    else yield `${place} ${status}: was removed`;
  }
}

function parametersOf({ parameters = [] }: Schema): Map<string, Schema> {
  return new Map(parameters.map((parameter: Schema) => [`${parameter.in} ${parameter.name}`, parameter]));
}

function* parameterBreaks(was: Map<string, Schema>, now: Map<string, Schema>, place: string, roots: Roots) {
  for (const [name, { schema }] of was) {
    const kept = now.get(name);
    if (kept) yield* schemaBreaks(schema, kept.schema, 'input', `${place} ${name}`, roots);
    else yield `${place} ${name}: was removed`;
  }
  for (const [name, { required }] of now)
    if (required && !was.get(name)?.required) yield `${place}: now requires ${name}`;
}

function* contentBreaks(was: Schema | undefined, now: Schema | undefined, way: Direction, place: string, roots: Roots) {
  for (const [mediaType, { schema = {} }] of Object.entries<Schema>(was?.content ?? {})) {
    const kept = now?.content?.[mediaType];
    if (kept) yield* schemaBreaks(schema, kept.schema ?? {}, way, place, roots);
    else yield `${place}: ${mediaType} was removed`;
  }
}

/** Each entry of `security` is one way in: some schemes, and the scopes that each must carry. */
function acceptsSameCallers(was: Schema[] = [{}], now: Schema[] = [{}]): boolean {
  const satisfies = (held: Schema, needed: Schema) =>
    Object.entries<string[]>(needed).every(
      ([scheme, scopes]) => held[scheme] && scopes.every((scope) => held[scheme].includes(scope)),
    );
  return was.every((held) => now.some((needed) => satisfies(held, needed)));
}
