import {
  buildClientSchema,
  getIntrospectionQuery,
  getNamedType,
  getNullableType,
  type GraphQLField,
  type GraphQLInputType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
} from 'graphql';
import { bodyOf, send } from '../support/http.js';
import { type AdminCaller, isDryRun } from './admin-caller.js';
import type { Fixture } from './fixture.js';
import { pathsIn, sampleOf, type Shape } from './shape.js';
import { commonPlaces, type Draft, type Place, type Target } from './target.js';

type Field = GraphQLField<unknown, unknown>;

const FALLBACKS: Record<string, unknown> = { Int: 60, Boolean: true, JSON: {} };

/** One for each field that takes arguments, and one for the request around them. */
export async function graphqlTargets(fixture: Fixture, caller: AdminCaller): Promise<Target[]> {
  const header = { authorization: `Bearer ${caller.token}` };
  const { data } = bodyOf(
    await send(`${fixture.server.url}/graphql`, {
      method: 'POST',
      headers: { ...header, 'content-type': 'application/json' },
      body: JSON.stringify({ query: getIntrospectionQuery() }),
    }),
  );
  const schema = buildClientSchema(data);
  const post = (json: unknown): Draft => ({ method: 'POST', template: '/graphql', header, json });

  /** The variables of each field on the way are named `FIELD_ARGUMENT`. */
  function targetOf(kind: 'query' | 'mutation', way: Field[]): Target {
    const field = way.at(-1) as Field;
    const variableOf = (owner: Field, argument: string): string => `${owner.name}_${argument}`;
    const draft = (place?: Place): Draft => {
      const [, variable, ...inside] = place?.in === 'json' ? place.path : [];
      const given = way.flatMap((owner) =>
        owner.args
          .map(({ name, type }) => ({ owner, name, type, variable: variableOf(owner, name) }))
          .filter((each) => isNonNullType(each.type) || each.name === 'input' || each.variable === variable),
      );
      const variables = Object.fromEntries(
        given.map((each) => [
          each.variable,
          sampleOf(shapeOf(each.type), fixture.samples(each.owner.name), each.variable === variable ? inside : [], [
            each.name,
          ]),
        ]),
      );
      const inParentheses = (items: string[]): string => (items.length > 0 ? `(${items.join(' ')})` : '');
      const call = (owner: Field): string =>
        owner.name +
        inParentheses(given.filter((each) => each.owner === owner).map((each) => `${each.name}: $${each.variable}`));
      const aliased = (count: number): unknown => {
        const selection = isLeafType(getNamedType(field.type)) ? '' : '{ __typename }';
        const calls = Array.from({ length: count }, (_, index) => `a${index}: ${call(field)} ${selection}`).join(' ');
        const nested = way.slice(0, -1).reduceRight((inner, owner) => `${call(owner)} { ${inner} }`, calls);
        const declared = inParentheses(given.map((each) => `$${each.variable}: ${String(each.type)}`));
        return { query: `${kind} ${declared} { ${nested} }`, variables };
      };
      return { ...post(aliased(1)), aliased };
    };
    const places = field.args
      .flatMap(({ name, type }) => pathsIn(shapeOf(type), ['variables', variableOf(field, name)]))
      .map((path): Place => ({ in: 'json', path }));
    return {
      name: `${kind} ${way.map(({ name }) => name).join('.')}`,
      places: kind === 'query' ? [...places, { in: 'aliases' }] : places,
      draft,
    };
  }

  // Breadth first, so that each type's fields are reached once and by the shortest way.
  const ways = Object.values(schema.getQueryType()?.getFields() ?? {}).map((field) => [field]);
  const seen = new Set<string>();
  for (const way of ways) {
    const type = getNamedType((way.at(-1) as Field).type);
    if (!isObjectType(type) || seen.has(type.name)) continue;
    seen.add(type.name);
    ways.push(...Object.values(type.getFields()).map((field) => [...way, field]));
  }
  const mutations = Object.values(schema.getMutationType()?.getFields() ?? {}).filter(
    ({ name }) => !isDryRun(caller, name),
  );
  const isMutated = ([root, field]: Field[]): boolean =>
    root?.name === 'dryRun' && mutations.some(({ name }) => name === field?.name);

  const envelope = { query: 'query Named { __typename }', operationName: 'Named', variables: {}, extensions: {} };
  return [
    {
      name: 'POST /graphql',
      places: [
        ...commonPlaces(),
        { in: 'body' },
        ...Object.keys(envelope).map((name): Place => ({ in: 'json', path: [name] })),
      ],
      draft: () => post(envelope),
    },
    ...ways.filter((way) => way.at(-1)?.args.length && !isMutated(way)).map((way) => targetOf('query', way)),
    ...mutations.map((field) => targetOf('mutation', [field])),
  ];
}

function shapeOf(given: GraphQLInputType): Shape {
  const type = getNullableType(given);
  if (isListType(type)) return { kind: 'list', item: shapeOf(type.ofType) };
  if (isEnumType(type)) return { kind: 'scalar', fallback: type.getValues()[0]?.name };
  if (!isInputObjectType(type)) return { kind: 'scalar', fallback: FALLBACKS[String(type)] ?? 'a' };
  return {
    kind: 'object',
    members: Object.values(type.getFields()).map((field) => ({
      name: field.name,
      required: isNonNullType(field.type),
      shape: shapeOf(field.type),
    })),
  };
}
