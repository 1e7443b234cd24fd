export type Values = Record<string, string>;
export type JsonPath = readonly (string | number)[];

/** Where in a request a hostile value goes. */
export type Place =
  | { in: 'path' | 'query' | 'form' | 'header'; name: string }
  | { in: 'json'; path: JsonPath }
  // The whole body, the name of one more parameter, or the aliases of a GraphQL field.
  | { in: 'body' | 'parameter name' | 'aliases' };

/** A valid request, before it is encoded. */
export interface Draft {
  method: string;
  /** With `{name}` for each of `path`. */
  template: string;
  path?: Values;
  query?: Values;
  header?: Values;
  form?: Values;
  json?: unknown;
  /** The JSON body that asks for a GraphQL field this many times. */
  aliased?: (count: number) => unknown;
}

/** A route, or a GraphQL field. */
export interface Target {
  name: string;
  places: Place[];
  /** Has a valid value in that place. Codes and forms work once, so each request needs a new draft. */
  draft(place?: Place): Draft | Promise<Draft>;
}

const COMMON_HEADERS = [
  'authorization',
  'dpop',
  'content-type',
  'accept',
  'cookie',
  'origin',
  'host',
  'x-forwarded-for',
];

/** Those that every route has, and these headers. */
export function commonPlaces(headers: readonly string[] = []): Place[] {
  return [
    ...[...COMMON_HEADERS, ...headers].map((name): Place => ({ in: 'header', name: name.toLowerCase() })),
    { in: 'parameter name' },
  ];
}

export function describePlace(place: Place): string {
  if (place.in === 'json') return `json ${place.path.join('.')}`;
  return 'name' in place ? `${place.in} ${place.name}` : place.in;
}
