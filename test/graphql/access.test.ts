import {
  type GraphQLInputType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isObjectType,
  isRequiredArgument,
  isRequiredInputField,
} from 'graphql';
import { ADMIN, type AdminClient, adminOf, attachment } from '../support/admin-client.js';
import { type Answer, bodyOf, send } from '../support/http.js';
import { type Server, startServer } from '../support/server.js';
import { getToken } from '../support/tokens.js';
import { createUser } from '../support/users.js';
import { codesOf, GraphqlClient, type Route, routesOf } from './client.js';
import { type Field, fieldsOf, SCHEMA } from './committed-schema.js';

const SCOPES = ['config:read', 'config:write', 'audit:read'];

let server: Server;
let admin: AdminClient;
let routes: Route[];
let revision: number;
/** Its API has scopes of the same names as the admin API's. */
let foreignToken: string;
/** For each type with nested reads, a request that yields one and needs neither of the reading scopes. */
let parents: Record<string, (selection: string) => string>;
const without: Record<string, string> = {};

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
  routes = await routesOf(server);
  for (const scope of SCOPES)
    without[scope] = (await adminOf(server, ADMIN, SCOPES.filter((other) => other !== scope).join(' '))).token;

  const api = await admin.createApi(SCOPES);
  const app = await admin.createApp([attachment(api, ...SCOPES)]);
  foreignToken = await getToken(server, app, { resource: api.identifier });
  const user = await createUser(admin, { password: undefined });
  const role = bodyOf(await admin.post('/roles', { name: 'clerk' }), 201);
  const trust = { issuer: server.url + '/other', audience: 'us', jwksUri: `${server.url}/oauth/jwks`, clientIds: [] };
  const issuer = bodyOf(await admin.post('/trusted-issuers', trust), 201);
  const unchanged = (call: string) => (selection: string) => `mutation { ${call}, input: {}) { ${selection} } }`;
  const provider = bodyOf(
    await admin.post('/identity-providers', {
      name: 'corp',
      issuer: 'http://127.0.0.1:1',
      clientId: 'us',
      clientSecret: 'a secret',
    }),
    201,
  );
  parents = {
    Api: unchanged(`updateApi(id: "${api.id}"`),
    App: unchanged(`updateApp(clientId: "${app.clientId}"`),
    Role: unchanged(`updateRole(id: "${role.id}"`),
    User: unchanged(`updateUser(id: "${user.id}"`),
    TrustedIssuer: unchanged(`updateTrustedIssuer(id: "${issuer.id}"`),
    IdentityProvider: unchanged(`updateIdentityProvider(id: "${provider.id}"`),
    SigningKey: (selection) => `{ keys(limit: 1) { items { ${selection} } } }`,
  };
  revision = await admin.revision();
});

function scopeOf({ method, path }: Route): string {
  if (/^\/(?:audit|usage)/.test(path)) return 'audit:read';
  return method === 'GET' ? 'config:read' : 'config:write';
}

describe('every REST route', () => {
  const call = ({ method, path }: Route, token: string | undefined, query = ''): Promise<Answer> =>
    send(`${server.url}/admin/v1${path.replace(/\{\w+\}/g, 'x')}${query}`, {
      method,
      headers: token ? { authorization: `Bearer ${token}` } : {},
    });

  async function expectAll(some: Route[], ask: (route: Route) => Promise<Answer>, refusal: string): Promise<void> {
    expect(some.length).toBeGreaterThan(10);
    const answers: Record<string, string> = {};
    for (const route of some) {
      const { status, body } = await ask(route);
      answers[route.name] = `${status} ${body?.code}`;
    }
    expect(answers).toEqual(Object.fromEntries(some.map(({ name }) => [name, refusal])));
  }

  it('refuses a missing token', () => expectAll(routes, (route) => call(route, undefined), '401 unauthenticated'));

  it('refuses a token for another audience', () =>
    expectAll(routes, (route) => call(route, foreignToken), '401 invalid_token'));

  it('refuses a token with every scope but its own', () =>
    expectAll(routes, (route) => call(route, without[scopeOf(route)]), '403 insufficient_scope'));

  it('refuses the past without audit:read', () =>
    expectAll(
      routes.filter(({ queryNames }) => queryNames.includes('at')),
      (route) => call(route, without['audit:read'], '?at=1'),
      '403 insufficient_scope',
    ));

  it.each(['config:read', 'audit:read'])('refuses a dry run with %s alone', async (scope) => {
    const { token } = await adminOf(server, ADMIN, scope);
    await expectAll(
      routes.filter((route) => scopeOf(route) === 'config:write'),
      (route) => call(route, token, '?dryRun=true'),
      '403 insufficient_scope',
    );
  });
});

describe('every GraphQL field', () => {
  function anyValue(type: GraphQLInputType): string {
    if (isNonNullType(type)) return anyValue(type.ofType);
    if (isListType(type)) return '[]';
    if (!isInputObjectType(type)) return type.name === 'Int' ? '1' : '"x"';
    const required = Object.values(type.getFields()).filter(isRequiredInputField);
    return `{ ${required.map(({ name, type }) => `${name}: ${anyValue(type)}`).join(', ')} }`;
  }

  function select({ name, args }: Field, ...more: string[]): string {
    const given = [...args.filter(isRequiredArgument).map((arg) => `${arg.name}: ${anyValue(arg.type)}`), ...more];
    return `${name}${given.length > 0 ? `(${given.join(', ')})` : ''} { __typename }`;
  }

  async function expectClosed(query: string, ...lackingScope: string[]): Promise<void> {
    const ask = (token?: string) => new GraphqlClient(server, token).ask(query);
    for (const [token, code] of [
      [undefined, 'unauthenticated'],
      [foreignToken, 'invalid_token'],
    ]) {
      const answer = await ask(token);
      expect([answer.status, codesOf(answer), answer.body.data]).toEqual([401, [code], undefined]);
    }
    for (const token of lackingScope) {
      const answer = await ask(token);
      expect(codesOf(answer)).toEqual(['insufficient_scope']);
      expect(answer.text).not.toContain('__typename');
    }
  }

  const named = (fields: Field[]) => fields.map((field) => [field.name, field] as const);
  const queries = fieldsOf('Query').filter(({ name }) => name !== 'dryRun');
  const nested = Object.values(SCHEMA.getTypeMap())
    .filter(isObjectType)
    .filter(({ name }) => !/^(__|Query$|Mutation$|DryRunCommands$|ProposedCommands$)/.test(name))
    .flatMap((type) => fieldsOf(type.name).map((field) => [type.name, field.name, field] as const))
    .filter(([, , { args }]) => args.length > 0);

  it.each(named(queries))('Query.%s is closed', (name, field) => {
    const scope = scopeOf(routes.find((route) => route.name === name)!);
    return expectClosed(`{ ${select(field)} }`, without[scope]!);
  });

  it.each(named(queries.filter(({ args }) => args.some(({ name }) => name === 'at'))))(
    'Query.%s is closed in the past without audit:read',
    (_, field) => expectClosed(`{ ${select(field, 'at: "1"')} }`, without['audit:read']!),
  );

  it.each(named(fieldsOf('Mutation')))('Mutation.%s is closed', (_, field) =>
    expectClosed(`mutation { ${select(field)} }`, without['config:write']!),
  );

  it.each(named(fieldsOf('ProposedCommands')))('propose.%s is closed', (_, field) =>
    expectClosed(`mutation { propose { ${select(field)} } }`, without['config:write']!),
  );

  it.each(named(fieldsOf('DryRunCommands')))('dryRun.%s is closed', async (_, field) => {
    const halves = [await adminOf(server, ADMIN, 'config:read'), await adminOf(server, ADMIN, 'audit:read')];
    await expectClosed(`{ dryRun { ${select(field)} } }`, ...halves.map(({ token }) => token));
  });

  it.each(nested)('%s.%s is closed to one who may see its parent', async (type, name, field) => {
    const query = parents[type]!(select(field));
    const lacking = without[name === 'history' ? 'audit:read' : 'config:read']!;
    await expectClosed(query, lacking);
    expect((await new GraphqlClient(server, lacking).ask(query)).body.errors[0].path.at(-1)).toBe(name);
    expect(codesOf(await new GraphqlClient(server, admin.token).ask(query))).toEqual([]);
  });

  it('introspection needs a token too', () => expectClosed('{ __schema { __typename } }'));
});

it('stored nothing through all those refusals', async () => {
  expect(await admin.revision()).toBe(revision);
});
