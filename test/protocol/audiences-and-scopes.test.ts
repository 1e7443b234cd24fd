import {
  ADMIN_AUDIENCE,
  type AdminClient,
  adminOf,
  type Api,
  type App,
  attachment,
  revisionOf,
  uniqueAudience,
  uniqueName,
} from '../support/admin-client.js';
import { bodyOf } from '../support/http.js';
import { PAYMENTS } from '../support/reference-example.js';
import { expectOAuthError } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { claimsOf, getToken, headerOf, type Params, requestToken, verifyToken } from '../support/tokens.js';

let server: Server;
let admin: AdminClient;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
});

const ask = (app: App, params?: Params) => requestToken(server, app, params);

async function issuedTo(app: App, params?: Params) {
  const body = bodyOf(await ask(app, params));
  const { aud, scope, iat, exp } = claimsOf(body.access_token);
  expect(body.scope).toBe(scope);
  expect(body.expires_in).toBe(exp - iat);
  return { aud, scope, ttl: exp - iat };
}

describe.each(['resource', 'audience'])('naming the API with %s', (parameter) => {
  let api: Api;
  let app: App;

  beforeAll(async () => {
    api = await admin.createApi();
    app = await admin.createApp([attachment(api, 'read')]);
  });

  it('makes aud that identifier, as a string', async () => {
    expect(await issuedTo(app, { [parameter]: api.identifier })).toEqual({
      aud: api.identifier,
      scope: 'read',
      ttl: 3600,
    });
  });

  it('counts a repeated value once', async () => {
    const { aud } = await issuedTo(app, { [parameter]: [api.identifier, `${api.identifier}/`] });
    expect(aud).toBe(api.identifier);
  });

  it.each<[string, (identifier: string) => string]>([
    ['a relative URI', (identifier) => identifier.replace('https://', '')],
    ['a fragment', (identifier) => `${identifier}#top`],
    ['an empty fragment', (identifier) => `${identifier}#`],
    ['white space inside', (identifier) => identifier.replace('example', 'exam\tple')],
    ['a user and password', (identifier) => identifier.replace('//', '//user:password@')],
    ['a path below the identifier', (identifier) => `${identifier}/v1`],
    ['another scheme', (identifier) => identifier.replace('https', 'http')],
    ['another port', (identifier) => `${identifier}:8443`],
  ])('refuses %s', async (_, alter) => {
    expectOAuthError(await ask(app, { [parameter]: alter(api.identifier) }), 'invalid_target');
  });
});

describe('matching an audience', () => {
  it('lets only the log tell unregistered from unattached', async () => {
    const app = await admin.createApp();
    const resource = uniqueAudience();
    const unregistered = await ask(app, { resource });
    await admin.createApi(['read'], { identifier: resource });
    const unattached = await ask(app, { resource });

    expectOAuthError(unregistered, 'invalid_target');
    expect([unattached.status, unattached.text]).toEqual([unregistered.status, unregistered.text]);
    for (const reason of ['audience_unregistered', 'audience_unattached']) {
      const line = await server.waitForLog((it) => it.reason === reason && JSON.stringify(it).includes(app.clientId));
      expect(line.error).toBe('invalid_target');
    }
  });

  it.each([
    ['https://HOST', 'https://HOST/'],
    ['https://HOST/', 'https://HOST'],
    ['https://HOST/v1', 'https://HOST:443/v1'],
    ['http://HOST:80/v1', 'http://HOST/v1'],
    ['HTTPS://HOST.Example.COM:443', 'https://HOST.example.com/'],
    ['https://HOST.example.com', 'HTTPS://HOST.EXAMPLE.COM'],
    ['api://HOST_gateway', 'api://HOST_gateway'],
    ['urn:acme:HOST', 'urn:acme:HOST'],
  ])('gives aud as it was registered, %s, when asked for %s', async (registered, asked) => {
    const host = uniqueName('host');
    const api = await admin.createApi(['read'], { identifier: registered.replace('HOST', host) });
    const app = await admin.createApp([attachment(api, 'read')]);
    const { aud } = await issuedTo(app, { resource: asked.replace('HOST', host) });
    expect(aud).toBe(registered.replace('HOST', host));
  });

  it.each([
    ['https://HOST/mcp', 'https://HOST/mcp/'],
    ['https://HOST/mcp', 'https://HOST/MCP'],
    ['https://HOST/mcp', 'https://HOST/x/../mcp'],
    ['api://HOST', 'api://HOST/'],
  ])('does not take %s for %s', async (registered, asked) => {
    const host = uniqueName('host');
    const api = await admin.createApi(['read'], { identifier: registered.replace('HOST', host) });
    const app = await admin.createApp([attachment(api, 'read')]);
    expectOAuthError(await ask(app, { resource: asked.replace('HOST', host) }), 'invalid_target');
  });
});

describe('default audiences', () => {
  it('apply only when the request names none', async () => {
    const [usual, other] = [await admin.createApi(['a']), await admin.createApi(['b'])];
    const app = await admin.createApp([attachment(usual, 'a'), attachment(other, 'b')], {
      defaultAudiences: [usual.identifier],
    });
    expect(await issuedTo(app)).toMatchObject({ aud: usual.identifier, scope: 'a' });
    expect(await issuedTo(app, { resource: other.identifier })).toMatchObject({ aud: other.identifier, scope: 'b' });
    expectOAuthError(await ask(app, { resource: uniqueAudience() }), 'invalid_target');

    bodyOf(await admin.patch(`/apps/${app.clientId}`, { defaultAudiences: [usual.identifier, other.identifier] }));
    expect((await issuedTo(app)).aud).toEqual([usual.identifier, other.identifier]);
  });

  it('are never guessed from a sole attachment', async () => {
    const app = await admin.createApp([attachment(await admin.createApi(), 'read')]);
    expectOAuthError(await ask(app), 'invalid_target');
  });
});

describe('resolving scopes in the reference example', () => {
  const resource = PAYMENTS.identifier;
  const everythingAttached = PAYMENTS.attachedScopes.join(' ');
  let app: App;

  beforeAll(async () => {
    // Roles limit users, and client credentials have none.
    const api = await admin.createApi(PAYMENTS.scopes, { identifier: resource, rbac: true });
    const other = await admin.createApi(['read:orders']);
    app = await admin.createApp([
      attachment(api, ...PAYMENTS.attachedScopes.toReversed()),
      attachment(other, 'read:orders'),
    ]);
  });

  it('issues the whole attachment for no scope', async () => {
    expect((await issuedTo(app, { resource })).scope).toBe(everythingAttached);
  });

  it.each([
    ['all ten', PAYMENTS.scopes.join(' '), everythingAttached],
    ['an empty scope', '', everythingAttached],
    ['OIDC names only', 'openid profile offline_access', everythingAttached],
    ['a subset, in the order of the API', 'admin:users read:payments', 'read:payments admin:users'],
    ['a repeated name', 'read:reports read:reports', 'read:reports'],
    ['an unattached name beside a good one', 'admin:keys read:refunds', 'read:refunds'],
    ['an unknown name beside a good one', 'read:nothing read:refunds', 'read:refunds'],
    ['an OIDC name beside a good one', 'openid read:refunds', 'read:refunds'],
  ])('resolves %s', async (_, scope, issued) => {
    expect(claimsOf(await getToken(server, app, { resource, scope })).scope).toBe(issued);
  });

  it('says in the response what was granted', async () => {
    expect(bodyOf(await ask(app, { resource, scope: 'admin:keys admin:users' })).scope).toBe('admin:users');
  });

  it.each([
    ['an unattached scope', 'admin:keys'],
    ['a misspelt scope', 'read:payment'],
    ['a scope in another case', 'READ:PAYMENTS'],
    ['a scope of another audience', 'read:orders'],
    ['a misspelt scope beside an OIDC name', 'openid read:payment'],
    ['names that every object has', '__proto__ constructor'],
  ])('issues nothing for %s', async (_, scope) => {
    expectOAuthError(await ask(app, { resource, scope }), 'invalid_scope');
  });
});

describe('several audiences', () => {
  let orders: Api;
  let stock: Api;
  let app: App;
  let both: string[];

  beforeAll(async () => {
    orders = await admin.createApi(['orders', 'read', 'write'], { tokenTtl: 600 });
    stock = await admin.createApi(['stock', 'read', 'write'], { tokenTtl: 60 });
    app = await admin.createApp([attachment(orders, 'orders', 'read', 'write'), attachment(stock, 'stock', 'read')]);
    both = [orders.identifier, stock.identifier];
  });

  it('make aud an array, with the shortest TTL', async () => {
    expect(await issuedTo(app, { resource: both, scope: 'orders stock' })).toEqual({
      aud: both,
      scope: 'orders stock',
      ttl: 60,
    });
  });

  it('are pooled from resource and audience', async () => {
    const { aud } = await issuedTo(app, { resource: orders.identifier, audience: stock.identifier });
    expect(aud.toSorted()).toEqual(both.toSorted());
  });

  it('leave out one that ends with no scope, and its TTL with it', async () => {
    expect(await issuedTo(app, { resource: both, scope: 'orders' })).toEqual({
      aud: orders.identifier,
      scope: 'orders',
      ttl: 600,
    });
  });

  it('share a scope name only if each of them granted it', async () => {
    const { scope } = await issuedTo(app, { resource: both });
    expect(scope.split(' ').sort()).toEqual(['orders', 'read', 'stock']);
    expect((await issuedTo(app, { resource: both, scope: 'write stock' })).scope).toBe('stock');
    expect((await issuedTo(app, { resource: orders.identifier, scope: 'write' })).scope).toBe('write');
  });

  it('get invalid_scope when none has a scope left', async () => {
    expectOAuthError(await ask(app, { resource: both, scope: 'nothing' }), 'invalid_scope');
  });

  it('are refused together when one is unattached', async () => {
    const unattached = await admin.createApi();
    expectOAuthError(await ask(app, { resource: [...both, unattached.identifier] }), 'invalid_target');
  });

  it('must agree on the algorithm', async () => {
    const elliptic = await admin.createApi(['curve'], { signingAlg: 'ES256' });
    const caller = await admin.createApp([attachment(orders, 'orders'), attachment(elliptic, 'curve')]);
    expectOAuthError(await ask(caller, { resource: [orders.identifier, elliptic.identifier] }), 'invalid_target');
  });

  it('never include the admin API', async () => {
    const caller = await admin.createApp([
      attachment(orders, 'orders'),
      { audience: ADMIN_AUDIENCE, scopes: ['config:read'] },
    ]);
    expectOAuthError(await ask(caller, { resource: [orders.identifier, ADMIN_AUDIENCE] }), 'invalid_target');
  });

  it('number ten at most', async () => {
    const apis = await Promise.all(Array.from({ length: 11 }, () => admin.createApi()));
    const caller = await admin.createApp(apis.map((api) => attachment(api, 'read')));
    const resource = apis.map((api) => api.identifier);

    expect((await issuedTo(caller, { resource: resource.slice(1) })).aud).toHaveLength(10);
    const { status, body } = await ask(caller, { resource });
    expect([status, body.error_description]).toEqual([400, expect.stringMatching(/\b10\b/)]);
  });
});

describe("an API's settings", () => {
  it.each(['RS256', 'PS256', 'ES256'])('sign its tokens with %s', async (signingAlg) => {
    const api = await admin.createApi(['read'], { signingAlg });
    const token = await getToken(server, await admin.createApp([attachment(api, 'read')]), {
      resource: api.identifier,
    });
    expect(headerOf(token).alg).toBe(signingAlg);
    expect(await verifyToken(server, token, api.identifier)).toMatchObject({ scope: 'read' });
  });

  it('reach the very next token, which names the revision it was decided on', async () => {
    const api = await admin.createApi();
    const app = await admin.createApp([attachment(api, 'read')]);
    for (const [tokenTtl, signingAlg] of [
      [1, 'ES256'],
      [31_536_000, 'PS256'],
      [900, 'RS256'],
    ]) {
      const change = await admin.patch(`/apis/${api.id}`, { tokenTtl, signingAlg });
      const token = await getToken(server, app, { resource: api.identifier });
      const { exp, iat, cfg_rev } = claimsOf(token);
      expect([exp - iat, headerOf(token).alg, cfg_rev]).toEqual([tokenTtl, signingAlg, revisionOf(change)]);
    }
  });
});

describe('the next token after a change', () => {
  let api: Api;
  let app: App;
  let params: Params;

  beforeEach(async () => {
    api = await admin.createApi();
    app = await admin.createApp([attachment(api, 'read', 'write')]);
    params = { resource: api.identifier };
    await getToken(server, app, params);
  });

  it('has a new scope only once it is attached', async () => {
    bodyOf(await admin.post(`/apis/${api.id}/scopes`, { name: 'export' }), 201);
    expect((await issuedTo(app, params)).scope).toBe('read write');
    bodyOf(await admin.put(`/apps/${app.clientId}/apis`, [attachment(api, 'export', 'read')]));
    expect((await issuedTo(app, params)).scope).toBe('read export');
  });

  it('lacks a removed scope, even when its name is created again', async () => {
    bodyOf(await admin.delete(`/apis/${api.id}/scopes/write`), 204);
    expect((await issuedTo(app, params)).scope).toBe('read');
    bodyOf(await admin.post(`/apis/${api.id}/scopes`, { name: 'write' }), 201);
    expect((await issuedTo(app, params)).scope).toBe('read');
  });

  it('is refused for a detached API', async () => {
    bodyOf(await admin.delete(`/apps/${app.clientId}/apis/${api.id}`), 204);
    expectOAuthError(await ask(app, params), 'invalid_target');
  });

  it('is refused for a deleted API, even when its identifier is registered again', async () => {
    bodyOf(await admin.delete(`/apis/${api.id}`), 204);
    expectOAuthError(await ask(app, params), 'invalid_target');
    await admin.createApi(['read', 'write'], { identifier: api.identifier });
    expectOAuthError(await ask(app, params), 'invalid_target');
  });

  it('is refused while the app is disabled', async () => {
    bodyOf(await admin.patch(`/apps/${app.clientId}`, { disabled: true }));
    expectOAuthError(await ask(app, params), 'invalid_client', 401);
    bodyOf(await admin.patch(`/apps/${app.clientId}`, { disabled: false }));
    expect((await ask(app, params)).status).toBe(200);
  });

  it('is refused for a deleted app, whose secret and attachments its client id does not revive', async () => {
    bodyOf(await admin.delete(`/apps/${app.clientId}`), 204);
    expectOAuthError(await ask(app, params), 'invalid_client', 401);
    const namesake = await admin.createApp([], { name: app.name, clientId: app.clientId });
    expectOAuthError(await ask(app, params), 'invalid_client', 401);
    expectOAuthError(await ask(namesake, params), 'invalid_target');
  });
});
