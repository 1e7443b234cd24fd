import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  ADMIN,
  type AdminClient,
  adminOf,
  attachment,
  revisionOf,
  uniqueAudience,
  uniqueName,
} from '../support/admin-client.js';
import { bodyOf, send } from '../support/http.js';
import { type Server, startServer } from '../support/server.js';
import { requestToken } from '../support/tokens.js';
import { createUser, giveRole } from '../support/users.js';
import { codesOf, GraphqlClient } from './client.js';

let server: Server;
let admin: AdminClient;
let client: GraphqlClient;

beforeAll(async () => {
  const preload = pathToFileURL(join(__dirname, 'report-bus-queries.js'));
  server = await startServer({ env: { NODE_OPTIONS: `--import ${preload}` } });
  admin = await adminOf(server);
  client = new GraphqlClient(server, admin.token);
});

const createApi = (identifier = uniqueAudience(), more = '') =>
  `createApi(input: { name: "New", identifier: "${identifier}" } ${more})`;

describe('nested reads', () => {
  it("give an API's apps, a role's users and an entity's history, now and under `at`", async () => {
    const api = await admin.createApi();
    const app = await admin.createApp([attachment(api, 'read')]);
    const user = await createUser(admin, { password: undefined });
    const role = await giveRole(admin, user, [attachment(api, 'read')]);
    const at = String(await admin.revision());
    const read = (variables: object) =>
      client.data(
        `query ($at: Point) {
          api(id: "${api.id}", at: $at) { apps { items { name attachedApis { items { name } } } } }
          roles(q: "${role.name}", limit: 1, at: $at) {
            items { users { items { id assignedRoles { items { id } } } } history { items { type } } }
          }
        }`,
        variables,
      );
    const before = await read({});
    expect(before.api.apps.items).toEqual([{ name: app.name, attachedApis: { items: [{ name: api.name }] } }]);
    expect(before.roles.items[0].users.items).toEqual([{ id: user.id, assignedRoles: { items: [{ id: role.id }] } }]);
    expect(before.roles.items[0].history.items).toContainEqual({ type: 'RoleCreated' });

    bodyOf(await admin.patch(`/apis/${api.id}`, { name: 'Renamed' }));
    bodyOf(await admin.patch(`/roles/${role.id}`, { description: 'Later' }));
    bodyOf(await admin.delete(`/apps/${app.clientId}`), 204);
    bodyOf(await admin.delete(`/users/${user.id}/roles/${role.id}`), 204);
    const now = await read({});
    expect([now.api.apps.items, now.roles.items[0].users.items]).toEqual([[], []]);
    expect(now.roles.items[0].history).not.toEqual(before.roles.items[0].history);
    expect(await read({ at })).toEqual(before);
  });

  it('go to the bus once for each level, however many parents there are', async () => {
    const name = uniqueName('batched');
    const apis = Array.from({ length: 20 }, (_, index) => ({
      name,
      identifier: `urn:${name}:${index}`,
      scopes: [{ name: 'a' }],
    }));
    const apps = apis.map(({ identifier: audience }, index) => ({
      name: `${name}-${index}`,
      grantTypes: ['client_credentials'],
      apis: [{ audience, scopes: ['a'] }],
    }));
    bodyOf(await admin.put('/config', { apis, apps }));

    // No other test asks for keys or trusted issuers, so these mark off the lines in between.
    await admin.read('/keys');
    const answer = await client.data(`{ apis(q: "${name}", limit: 20) { items {
      history(limit: 5) { items { type } }
      apps(limit: 5) { items { name secrets(limit: 5) { items { id } } } }
    } } }`);
    await admin.read('/trusted-issuers');
    await server.waitForLog(({ busQuery }) => busQuery === 'ListTrustedIssuers');
    const asked = server.logs.flatMap(({ busQuery }) => busQuery ?? []);
    expect(asked.slice(asked.indexOf('ListKeys') + 1, -1)).toEqual(['ListApis', 'Batch', 'Batch']);
    expect(answer.apis.items.map((api: any) => api.apps.items[0].name).sort()).toEqual(
      apps.map((app) => app.name).sort(),
    );
  });
});

describe('commands', () => {
  it('show a secret once, even when a later field of the request fails', async () => {
    const api = await admin.createApi();
    const input = { name: uniqueName('app'), grantTypes: ['client_credentials'], apis: [attachment(api, 'read')] };
    const answer = await client.ask(
      'mutation ($input: AppInput!) { createApp(input: $input) { clientId clientSecret } deleteApi(id: "none") { revision } }',
      { input },
    );
    const app = answer.body.data.createApp;
    expect(codesOf(answer)).toEqual(['not_found']);
    expect((await requestToken(server, app, { resource: api.identifier })).status).toBe(200);
    expect(
      await client.data(`{ app(clientId: "${app.clientId}") { clientSecret secrets { items { clientSecret } } } }`),
    ).toEqual({
      app: { clientSecret: null, secrets: { items: [{ clientSecret: null }] } },
    });
  });

  it('take a reason, an idempotency key and a precondition', async () => {
    const query = `mutation { ${createApi(undefined, 'reason: "Ticket 12", idempotencyKey: "once"')} { id revision } }`;
    const answer = await client.ask(query);
    const { id, revision } = answer.body.data.createApi;
    expect((await client.ask(query)).body).toEqual(answer.body);
    expect(await admin.eventsAfter(revision - 1)).toMatchObject([
      { revision: revisionOf(answer), reason: 'Ticket 12' },
    ]);
    const rename = (ifMatch: number) =>
      client.ask(`mutation { updateApi(id: "${id}", input: { name: "B" }, ifMatch: ${ifMatch}) { id } }`);
    expect(codesOf(await rename(revision - 1))).toEqual(['precondition_failed']);
    expect(codesOf(await rename(revision))).toEqual([]);
  });

  it('keep apart two mutations under one Idempotency-Key', async () => {
    const query = `mutation { a: ${createApi()} { id } b: ${createApi()} { id } }`;
    const ask = async () => (await client.ask(query, {}, { 'idempotency-key': 'both' })).body;
    const answer = await ask();
    expect(answer.data.a.id).not.toBe(answer.data.b.id);
    expect(await ask()).toEqual(answer);
  });

  it('can be tried by an auditor, which stores nothing', async () => {
    const api = await admin.createApi();
    const { clientId } = await admin.createApp([attachment(api, 'read')]);
    const revision = await admin.revision();
    const auditor = new GraphqlClient(server, (await adminOf(server, ADMIN, 'config:read audit:read')).token);
    const { dryRun } = await auditor.data(
      `{ dryRun { deleteApi(id: "${api.id}") { impact { lost { clientId scopes } } } } }`,
    );
    expect(dryRun.deleteApi.impact.lost).toEqual([{ clientId, scopes: ['read'] }]);
    expect(await admin.revision()).toBe(revision);
  });

  it('apply a document given as text, and name the lines of its errors', async () => {
    const { body } = await client.ask('mutation ($text: JSON!) { applyConfig(document: $text) { revision } }', {
      text: 'roles:\n  - name: a\n    permisions: []\n',
    });
    expect(body.errors[0].extensions.errors).toMatchObject([{ line: 3, field: 'roles[0].permisions' }]);
  });
});

describe('limits', () => {
  /** A selection on an API, which makes a root field that yields one this deep. */
  function deep(depth: number): string {
    const steps = ['apps(limit: 1)', 'items', 'attachedApis(limit: 1)', 'items'];
    const path = Array.from({ length: depth - 2 }, (_, index) => `${steps[index % 4]} {`);
    return `${path.join(' ')} __typename ${'}'.repeat(path.length)}`;
  }
  const wide = (limit: string) => `apps(limit: ${limit}) { items { attachedApis(limit: ${limit}) { items { id } } } }`;
  const doubling = Array.from({ length: 40 }, (_, n) => `fragment F${n} on Api { ...F${n + 1} ...F${n + 1} }`);
  const create = createApi();

  it('allow a depth of 10', async () => {
    expect(codesOf(await client.ask(`mutation { ${createApi()} { ${deep(10)} } }`))).toEqual([]);
  });

  it.each<[string, string, string, object?]>([
    ['a depth of 11', 'query_too_deep', `mutation { ${create} { ${deep(11)} } }`],
    [
      'depth in fragments',
      'query_too_deep',
      `mutation { ${create} { ...F } } fragment F on Api { ... on Api { ${deep(11)} } }`,
    ],
    ['large pages of large pages', 'query_too_costly', `mutation { ${create} { ${wide('1000')} } }`],
    ['a limit in a variable', 'query_too_costly', `mutation ($n: Int) { ${create} { ${wide('$n')} } }`, { n: 1000 }],
    [
      "a limit in a variable's default",
      'query_too_costly',
      `mutation ($n: Int = 1000) { ${create} { ${wide('$n')} } }`,
    ],
    [
      'fragments that double',
      'query_too_costly',
      `mutation { ${create} { ...F0 } } ${doubling.join(' ')} fragment F40 on Api { id }`,
    ],
    [
      'a flood of aliases',
      'query_too_costly',
      `mutation { ${create} { id } ${Array.from({ length: 250 }, (_, n) => `a${n}: deleteApi(id: "x") { revision }`).join(' ')} }`,
    ],
    ['a fragment cycle', 'invalid', `mutation { ${create} { ...F } } fragment F on Api { ...F }`],
    ['endless text', 'invalid', `mutation { ${create} { ${'id '.repeat(6000)} } }`],
  ])('refuse %s before anything runs', async (_, code, query, variables = {}) => {
    const revision = await admin.revision();
    const answer = await client.ask(query, variables);
    expect([answer.status, codesOf(answer), answer.body.data]).toEqual([400, [code], undefined]);
    expect(await admin.revision()).toBe(revision);
  });

  const aliases = (count: number, field: string) =>
    Array.from({ length: count }, (_, n) => `a${n}: ${field}`).join(' ');
  const explanation = {
    clientId: ADMIN.clientId,
    resource: Array.from({ length: 10 }, (_, n) => `urn:long:${n}`.padEnd(2000, 'x')),
    scope: Array.from({ length: 1000 }, (_, n) => `s${n}`).join(' '),
  };

  it.each<[string, string, object?]>([
    [
      'large explanations',
      `query ($input: ExplainInput!) { ${aliases(30, 'explain(input: $input) { scopes { audience } }')} }`,
      { input: explanation },
    ],
    ['dry-run key rotations', `{ dryRun { ${aliases(40, 'rotateKeys { revision }')} } }`],
    ['key rotations', `mutation { ${aliases(10, 'rotateKeys { nextCursor }')} }`],
    [
      'one large variable',
      `query ($id: String!) { ${aliases(30, 'api(id: $id) { id }')} }`,
      { id: 'x'.repeat(100_000) },
    ],
    ['one field in one place', `{ ${'__typename '.repeat(51)} }`],
  ])('refuse many repeats of %s', async (_, query, variables = {}) => {
    const answer = await client.ask(query, variables);
    expect([answer.status, codesOf(answer)]).toEqual([400, ['query_too_costly']]);
    expect(answer.body.errors[0].message).toContain('limit');
  });

  it('allow one explanation of the largest size', async () => {
    const query = 'query ($input: ExplainInput!) { explain(input: $input) { scopes { name } } }';
    expect((await client.data(query, { input: explanation })).explain.scopes).toHaveLength(10_000);
  });

  it('refuse an answer of over 32 MiB, but keep what a command gave', async () => {
    const scopes = Array.from({ length: 200 }, (_, n) => ({ name: `s${n}`, description: 'd'.repeat(1000) }));
    const { id } = await admin.createApi([], { scopes });
    const selection = `{ scopes { ${aliases(200, 'description')} } }`;
    const read = await client.ask(`{ api(id: "${id}") ${selection} }`);
    expect([read.status, codesOf(read)]).toEqual([400, ['answer_too_large']]);
    const { body } = await client.ask(`mutation {
      addSecret(clientId: "${(await admin.createApp()).clientId}") { clientSecret }
      updateApi(id: "${id}", input: {}) ${selection}
      deleteApi(id: "${id}") { revision }
    }`);
    expect(body.data).toEqual({ addSecret: { clientSecret: expect.any(String) }, updateApi: null, deleteApi: null });
    expect(body.errors).toMatchObject([{ extensions: { code: 'answer_too_large' } }]);
    expect((await admin.get(`/apis/${id}`)).status).toBe(200);
  });

  it.each<[string, string, object?]>([
    ['an id', 'query ($id: String!) { api(id: $id) { id } }', { id: 'x'.repeat(100_000) }],
    ['a mistyped variable', 'query ($n: Int) { apis(limit: $n) { nextCursor } }', { n: 'x'.repeat(100_000) }],
    ['a name', `{ ${'x'.repeat(100_000)} }`],
  ])('do not echo %s that is long', async (_, query, variables = {}) => {
    const answer = await client.ask(query, variables);
    expect(codesOf(answer)).toEqual(['invalid']);
    expect(answer.text.length).toBeLessThan(1000);
  });

  it('make no key for a dry run', async () => {
    const { dryRun } = await client.data('{ dryRun { rotateKeys(input: { alg: "RS256" }) { events { data } } } }');
    expect(dryRun.rotateKeys.events.at(-1).data).toEqual({ kid: expect.any(String), alg: 'RS256', publicJwk: {} });
  });

  it('refuse introspection that goes round and round', async () => {
    const query = `{ __schema { types { ${'fields { type { '.repeat(8)} name ${'} } '.repeat(8)} } } }`;
    expect((await client.ask(query)).status).toBe(400);
  });
});

it.each([
  ['no query', 400, '{}'],
  ['a list of requests', 400, '[{"query":"{ __typename }"}]'],
  ['broken JSON', 400, '{"query":'],
  ['an empty query', 400, '{"query":""}'],
  ['a syntax error', 400, '{"query":"{ apis"}'],
  ['an unknown field', 400, '{"query":"{ nothing }"}'],
  ['an unknown operation', 400, '{"query":"query A { __typename }","operationName":"B"}'],
  ['a subscription', 400, '{"query":"subscription { apis }"}'],
  [
    'a variable of the wrong type',
    400,
    '{"query":"query ($n: Int) { apis(limit: $n) { nextCursor } }","variables":{"n":"x"}}',
  ],
  ['more than 1 MiB', 413, JSON.stringify({ query: ' '.repeat(2 ** 20) })],
])('answers %s with %i and a code', async (_, status, body) => {
  const headers = { authorization: `Bearer ${admin.token}`, 'content-type': 'application/json' };
  const answer = await send(`${server.url}/graphql`, { method: 'POST', headers, body });
  expect([answer.status, codesOf(answer)]).toEqual([status, [status === 400 ? 'invalid' : 'body_too_large']]);
});

it('refuses a dryRun that is put where REST takes it, and stores nothing', async () => {
  const [query, before] = [`mutation { ${createApi()} { id } }`, await admin.revision()];
  const headers = { authorization: `Bearer ${admin.token}`, 'content-type': 'application/json' };
  for (const [search, body] of [
    ['?dryRun=true', { query }],
    ['', { query, dryRun: true }],
  ] as const) {
    expect(
      (await send(`${server.url}/graphql${search}`, { method: 'POST', headers, body: JSON.stringify(body) })).status,
    ).toBe(400);
  }
  expect(await admin.revision()).toBe(before);
});

it.each([
  'query ($valueOf: Int = 1000) { apis(limit: $valueOf) { items { apps(limit: $valueOf) { items { name } } } } }',
  '{ __schema { types { a: fields { name } b: fields { name } } } }',
  '{ __schema { types { ...F } } } fragment F on __Type { a: name }',
])('sees the cost of %s', async (query) => {
  expect(codesOf(await client.ask(query, {}))).toEqual(['query_too_costly']);
});

it('takes a revision as a number', async () => {
  expect(await client.data(`{ config(at: ${await admin.revision()}) { revision } }`)).toEqual({
    config: { revision: await admin.revision() },
  });
});

describe('variables with many mistakes', () => {
  const members = (count: number, value: unknown = 1) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => [`unknown${index}`, value]));
  const messagesFor = async (more: object) => {
    const input = { name: 'New', identifier: uniqueAudience(), ...more };
    const answer = await client.ask('mutation ($input: ApiInput!) { createApi(input: $input) { id } }', { input });
    expect([answer.status, new Set(codesOf(answer))]).toEqual([400, new Set(['invalid'])]);
    return answer.body.errors.map(({ message }: any) => message);
  };

  it('have them all listed while they are small, and only the first once they are large', async () => {
    expect(await messagesFor(members(3))).toHaveLength(3);
    expect(await messagesFor(members(60, members(500)))).toEqual([
      expect.stringContaining('"unknown0" is not defined'),
    ]);
  });

  it('are refused for the number of their keys before any is looked at', async () => {
    expect(await messagesFor(members(1001))).toEqual([expect.stringContaining('at most 1000 keys')]);
  });
});
