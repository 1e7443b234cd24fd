import { bodyOf, send } from '../support/http.js';
import { type AdminCaller, isDryRun } from './admin-caller.js';
import type { Fixture } from './fixture.js';
import { pathsIn, sampleOf, type Shape } from './shape.js';
import { commonPlaces, type Draft, type Place, type Target, type Values } from './target.js';

interface Schema {
  $ref?: string;
  allOf?: Schema[];
  oneOf?: Schema[];
  type?: string;
  enum?: unknown[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
}

interface Parameter {
  name: string;
  in: 'path' | 'query' | 'header';
  required?: boolean;
  schema?: Schema;
}

interface Operation {
  operationId: string;
  parameters?: Parameter[];
  requestBody?: { content: Record<string, { schema: Schema }> };
}

interface OpenApi {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

const FALLBACKS: Record<string, unknown> = { integer: 60, number: 60, boolean: true, object: {} };

/** One for each operation in /openapi.json. */
export async function restTargets(fixture: Fixture, caller: AdminCaller): Promise<Target[]> {
  const { paths, components }: OpenApi = bodyOf(await send(`${fixture.server.url}/openapi.json`));

  function shapeOf(schema: Schema = {}): Shape {
    const { $ref, allOf, oneOf, type = 'string', items, properties, required = [] } = schema;
    const named = $ref ? components.schemas[$ref.split('/').at(-1) as string] : (allOf ?? oneOf)?.at(-1);
    if (named) return shapeOf(named);
    if (type === 'array') return { kind: 'list', item: shapeOf(items) };
    if (!properties) return { kind: 'scalar', fallback: schema.enum?.[0] ?? FALLBACKS[type] ?? 'a' };
    const members = Object.entries(properties);
    return {
      kind: 'object',
      members: members.map(([name, inner]) => ({ name, required: required.includes(name), shape: shapeOf(inner) })),
    };
  }

  function targetOf(
    template: string,
    method: string,
    { operationId, parameters = [], requestBody }: Operation,
  ): Target {
    const body = requestBody && shapeOf(Object.values(requestBody.content)[0]?.schema);
    const samples = fixture.samples(operationId);
    // An `id` is of whatever the path names before it.
    const samplesFor = (name: string) =>
      name === 'id' ? fixture.samples(template.split('/{id}')[0]?.split('/').at(-1) ?? '') : samples;
    const valuesIn = (where: Parameter['in'], place: Place | undefined): Values =>
      Object.fromEntries(
        parameters
          .filter((each) => each.in === where && (each.required || (place?.in === where && place.name === each.name)))
          .map(({ name, schema }) => [name, String(sampleOf(shapeOf(schema), samplesFor(name), [], [name]))]),
      );
    const takesDryRun = parameters.some(({ name }) => name === 'dryRun');
    return {
      name: `${method} ${template}`,
      places: [
        ...commonPlaces(parameters.filter((each) => each.in === 'header').map(({ name }) => name)),
        ...parameters.filter((each) => each.in !== 'header').map((each): Place => ({ in: each.in, name: each.name })),
        ...(body ? pathsIn(body) : []).map((path): Place => ({ in: 'json', path })),
        ...(method === 'GET' ? [] : [{ in: 'body' } as const]),
      ],
      draft: (place): Draft => ({
        method,
        template,
        path: valuesIn('path', place),
        query: { ...valuesIn('query', place), ...(takesDryRun && { dryRun: String(isDryRun(caller, operationId)) }) },
        header: { authorization: `Bearer ${caller.token}` },
        json: body && sampleOf(body, samples, place?.in === 'json' ? place.path : []),
      }),
    };
  }

  return Object.entries(paths).flatMap(([template, operations]) =>
    Object.entries(operations).map(([method, operation]) => targetOf(template, method.toUpperCase(), operation)),
  );
}
