import { buildClientSchema, getIntrospectionQuery, type GraphQLSchema } from 'graphql';
import { type Answer, bodyOf, type Headers, send } from '../support/http.js';

export class GraphqlClient {
  constructor(
    private readonly server: { url: string },
    private readonly token?: string,
  ) {}

  ask(query: string, variables?: object, headers?: Headers): Promise<Answer> {
    return send(`${this.server.url}/graphql`, {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        ...(this.token && { authorization: `Bearer ${this.token}` }),
        ...headers,
      },
      body: JSON.stringify({ query, variables }),
    });
  }

  /** Throws on any error. */
  async data(query: string, variables?: object): Promise<any> {
    const { data, errors } = bodyOf(await this.ask(query, variables));
    if (errors) throw new Error(`${query} failed: ${JSON.stringify(errors)}`);
    return data;
  }

  async schema(): Promise<GraphQLSchema> {
    return buildClientSchema(await this.data(getIntrospectionQuery()));
  }
}

export const codesOf = ({ body }: Answer): string[] => (body.errors ?? []).map((error: any) => error.extensions.code);

export interface Route {
  name: string;
  method: string;
  /** Under /admin/v1, with its placeholders. */
  path: string;
  queryNames: string[];
}

export async function routesOf(server: { url: string }): Promise<Route[]> {
  const { paths } = bodyOf(await send(`${server.url}/openapi.json`));
  return Object.entries<object>(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { operationId, parameters = [] }]) => ({
      name: operationId,
      method: method.toUpperCase(),
      path: path.replace('/admin/v1', ''),
      queryNames: parameters.filter((each: any) => each.in === 'query').map((each: any) => each.name),
    })),
  );
}
