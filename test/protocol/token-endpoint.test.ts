import { ADMIN, type AdminClient, adminOf, type App, attachment, uniqueName } from '../support/admin-client.js';
import { bodyOf, type Headers, send } from '../support/http.js';
import { expectOAuthError } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import {
  basicAuth,
  claimsOf,
  FORM,
  formOf,
  getToken,
  headerOf,
  type Params,
  requestToken,
  verifyToken,
} from '../support/tokens.js';

const JSON_TYPE = { 'content-type': 'application/json' };
const resource = 'https://orders.example.com';
const grant = { grant_type: 'client_credentials', resource };
const orders = { audience: resource, scopes: ['read', 'write'] };

let server: Server;
let admin: AdminClient;
let app: App;

beforeAll(async () => {
  server = await startServer({ firstStart: true, env: { GRANTBOOK_LOG_LEVEL: 'trace' } });
  admin = await adminOf(server);
  await admin.createApi(orders.scopes, { identifier: resource });
  app = await admin.createApp([orders]);
});

const post = (body: string | Buffer, headers: Headers, path = '/oauth/token') =>
  send(server.url + path, { method: 'POST', headers, body });
const postForm = (params: Params, headers?: Headers) => post(formOf(params), { ...FORM, ...headers });
const postJson = (params: unknown, headers?: Headers) => post(JSON.stringify(params), { ...JSON_TYPE, ...headers });
const inBody = ({ clientId, clientSecret }: App) => ({ client_id: clientId, client_secret: clientSecret });

describe('a successful answer', () => {
  it('is a bearer token that nothing may cache, with no refresh or ID token', async () => {
    const answer = await requestToken(server, app, { resource });
    expect(answer.body).toEqual({
      access_token: expect.any(String),
      token_type: 'Bearer',
      expires_in: 3600,
      scope: 'read write',
    });
    expect(answer.headers['cache-control']).toContain('no-store');
  });

  it('holds an RFC 9068 JWT whose subject is the client', async () => {
    const token = await getToken(server, app, { resource });
    expect(headerOf(token)).toEqual({ typ: 'at+jwt', alg: 'RS256', kid: expect.any(String) });
    expect(await verifyToken(server, token, resource)).toMatchObject({
      iss: server.url,
      sub: app.clientId,
      client_id: app.clientId,
      aud: resource,
      scope: 'read write',
      iat: expect.any(Number),
      exp: expect.any(Number),
      jti: expect.any(String),
      cfg_rev: await admin.revision(),
    });
  });

  it('has a jti of its own, and adds nothing to the ledger', async () => {
    const revision = await admin.revision();
    const tokens = await Promise.all(Array.from({ length: 20 }, () => getToken(server, app, { resource })));
    expect(new Set(tokens.map((token) => claimsOf(token).jti)).size).toBe(20);
    expect(await admin.eventsAfter(revision)).toEqual([]);
  });
});

describe('requests as clients send them', () => {
  it.each([
    ['a form with Basic', () => postForm(grant, basicAuth(app))],
    ['a form with credentials in it', () => postForm({ ...grant, ...inBody(app) })],
    ['JSON with Basic', () => postJson(grant, basicAuth(app))],
    ['JSON with credentials in it', () => postJson({ ...grant, ...inBody(app) })],
    ['Basic and the same client_id in the body', () => postForm({ ...grant, client_id: app.clientId }, basicAuth(app))],
    [
      'a lower-case scheme',
      () => postForm(grant, { authorization: basicAuth(app).authorization.replace('Basic', 'basic') }),
    ],
    [
      'a charset',
      () => postForm(grant, { ...basicAuth(app), 'content-type': `${FORM['content-type']};charset=UTF-8` }),
    ],
    ['unknown parameters', () => postForm({ ...grant, state: 'x', constructor: 'y' }, basicAuth(app))],
    ['parameters with no value', () => postForm({ ...grant, audience: '', client_secret: '' }, basicAuth(app))],
  ])('take %s', async (_, request) => {
    expect(claimsOf(bodyOf(await request()).access_token)).toMatchObject({ sub: app.clientId, aud: resource });
  });

  it.each(['resource', 'audience'])('take a JSON array as %s', async (parameter) => {
    const stock = await admin.createApi(['stock']);
    const caller = await admin.createApp([orders, attachment(stock, 'stock')]);
    const audiences = [resource, stock.identifier];
    const answer = await postJson({ grant_type: 'client_credentials', [parameter]: audiences }, basicAuth(caller));
    expect(claimsOf(bodyOf(answer).access_token).aud).toEqual(audiences);
  });

  it('take a Basic secret form-encoded, as the RFC says, or raw, as curl sends it', async () => {
    const imported = await admin.createApp([orders], { clientSecret: 'a+b/c=d:e%f&from-elsewhere' });
    const raw = Buffer.from(`${imported.clientId}:a+b/c=d:e%f&from-elsewhere`).toString('base64');
    const encoded = basicAuth({ ...imported, clientSecret: 'a+b/c=d:e%f&from-elsewhere' });
    expect((await postForm(grant, encoded)).status).toBe(200);
    expect((await postForm(grant, { authorization: `Basic ${raw}` })).status).toBe(200);
  });
});

describe('client authentication', () => {
  it('answers a wrong secret and an unknown client alike, with a challenge', async () => {
    const wrongSecret = await requestToken(server, { ...app, clientSecret: `${app.clientSecret}x` }, { resource });
    const unknownClient = await requestToken(server, { ...app, clientId: 'nobody' }, { resource });
    expectOAuthError(wrongSecret, 'invalid_client', 401);
    expect(wrongSecret.headers['www-authenticate']).toMatch(/^Basic /);
    expect([unknownClient.status, unknownClient.text]).toEqual([401, wrongSecret.text]);
  });

  it.each([
    ['no credentials', () => postForm(grant)],
    ['a client id alone', () => postForm({ ...grant, client_id: app.clientId })],
    ['an empty secret', () => postForm(grant, basicAuth({ ...app, clientSecret: '' }))],
    ["another app's secret", () => postForm({ ...grant, ...inBody(app), client_secret: ADMIN.clientSecret })],
    ['Basic that is not base64', () => postForm(grant, { authorization: 'Basic !!!' })],
    ['a client id that every object has', () => postForm({ ...grant, ...inBody(app), client_id: '__proto__' })],
  ])('refuses %s', async (_, request) => {
    expectOAuthError(await request(), 'invalid_client', 401);
  });

  it('does not choose between two different clients', async () => {
    const { status, body } = await postForm({ ...grant, client_id: ADMIN.clientId }, basicAuth(app));
    expect([
      [400, 'invalid_request'],
      [401, 'invalid_client'],
    ]).toContainEqual([status, body.error]);
  });

  it('takes no credentials from the URL', async () => {
    const { status } = await post(formOf(grant), FORM, `/oauth/token?${formOf(inBody(app))}`);
    expect([400, 401]).toContain(status);
  });

  it('refuses an app that lacks the grant', async () => {
    const caller = await admin.createApp([orders], {
      grantTypes: ['authorization_code'],
      redirectUris: ['https://app.example.com/callback'],
    });
    expectOAuthError(await requestToken(server, caller, { resource }), 'unauthorized_client');
  });
});

describe('malformed requests', () => {
  it('get unsupported_grant_type for the password grant', async () => {
    expectOAuthError(await requestToken(server, app, { grant_type: 'password' }), 'unsupported_grant_type');
  });

  it.each<[string, Params]>([
    ['grant_type', { resource }],
    ['grant_type', { ...grant, grant_type: ['client_credentials', 'password'] }],
    ['scope', { ...grant, scope: ['read', 'write'] }],
    ['scope', { ...grant, 'scope[]': 'read' }],
    ['resource', { ...grant, 'resource%5B': 'read' }],
  ])('name a missing or repeated %s', async (name, params) => {
    const answer = await postForm(params, basicAuth(app));
    expectOAuthError(answer, 'invalid_request');
    expect(answer.body.error_description).toContain(name);
  });

  it.each<[string, unknown]>([
    ['grant_type', 7],
    ['scope', { read: true }],
    ['scope', true],
    ['resource', 7],
    ['resource', { uri: resource }],
    ['audience', [[resource]]],
    ['client_id', {}],
    ['client_secret', { length: 43 }],
  ])('name %s when it is %j', async (name, value) => {
    const { status, body } = await postJson({ ...grant, ...inBody(app), [name]: value });
    expect([status, body.error_description]).toEqual([400, expect.stringContaining(name)]);
  });

  it.each(['{"grant_type":', '[]', 'null', '"text"', ''])('get invalid_request for the JSON %j', async (body) => {
    expectOAuthError(await post(body, { ...JSON_TYPE, ...basicAuth(app) }), 'invalid_request');
  });

  it('get invalid_target for a broken escape or bytes that are not text', async () => {
    for (const tail of [Buffer.from('%E0%A4%A'), Buffer.from([0xff, 0x00, 0x22, 0x5c])]) {
      const body = Buffer.concat([Buffer.from(formOf(grant)), tail]);
      const { status, body: refusal } = await post(body, { ...FORM, ...basicAuth(app) });
      expect([status, refusal.error]).toEqual([400, expect.stringMatching(/^invalid_(target|request)$/)]);
    }
  });

  it('are not echoed in characters that the RFC bars from a description', async () => {
    expectOAuthError(await requestToken(server, app, { resource: 'urn:"é\\' }), 'invalid_target');
    expectOAuthError(await requestToken(server, app, { grant_type: '"é\\' }), 'unsupported_grant_type');
  });

  it('are told which content types work', async () => {
    const { status, body } = await post('<grant/>', { 'content-type': 'application/xml', ...basicAuth(app) });
    expect([400, 415]).toContain(status);
    expect(body).toMatchObject({ error: 'invalid_request', error_description: expect.stringMatching(/form|json/i) });
  });

  it('are told the limit of 64 KiB', async () => {
    const padded = (size: number) => `${formOf(grant)}&padding=`.padEnd(size, 'x');
    const headers = { ...FORM, ...basicAuth(app) };
    expect((await post(padded(65_536), headers)).status).toBe(200);
    const tooLarge = await post(padded(65_537), headers);
    expectOAuthError(tooLarge, 'invalid_request', 413);
    expect(tooLarge.body.error_description).toMatch(/64 KiB|65536/);
  });

  it('get no token by GET', async () => {
    const { status } = await send(`${server.url}/oauth/token?${formOf(grant)}`, { headers: basicAuth(app) });
    expect([400, 404, 405]).toContain(status);
  });
});

describe('discovery', () => {
  it.each(['openid-configuration', 'oauth-authorization-server'])('publishes %s', async (document) => {
    const metadata = bodyOf(await send(`${server.url}/.well-known/${document}`));
    expect(metadata).toMatchObject({
      issuer: server.url,
      token_endpoint: `${server.url}/oauth/token`,
      jwks_uri: `${server.url}/oauth/jwks`,
      grant_types_supported: expect.arrayContaining(['client_credentials']),
      token_endpoint_auth_methods_supported: expect.arrayContaining(['client_secret_basic', 'client_secret_post']),
    });
  });

  it('lists only endpoints and grants that work', async () => {
    const metadata = bodyOf(await send(`${server.url}/.well-known/openid-configuration`));
    for (const name of Object.keys(metadata).filter((key) => key.endsWith('_endpoint'))) {
      const path = new URL(metadata[name]).pathname;
      const statuses = [(await send(server.url + path)).status, (await post('', FORM, path)).status];
      expect([name, statuses]).not.toEqual([name, [404, 404]]);
    }
    for (const grant_type of metadata.grant_types_supported) {
      expect((await requestToken(server, app, { grant_type })).body.error).not.toBe('unsupported_grant_type');
    }
  });

  it('never takes the issuer from a request header', async () => {
    const headers = {
      host: 'other.example.com',
      'x-forwarded-host': 'other.example.com',
      'x-forwarded-proto': 'https',
    };
    const metadata = await send(`${server.url}/.well-known/openid-configuration`, { headers });
    expect(bodyOf(metadata).issuer).toBe(server.url);
    expect(metadata.text).not.toContain('other.example.com');
    expect(claimsOf(bodyOf(await postForm(grant, { ...headers, ...basicAuth(app) })).access_token).iss).toBe(
      server.url,
    );
  });

  it('publishes only the public half of each key', async () => {
    const { keys } = bodyOf(await send(`${server.url}/oauth/jwks`));
    expect(keys.map((key: any) => key.alg)).toContain('RS256');
    for (const key of keys) {
      expect(key).toMatchObject({ kid: expect.any(String), use: 'sig' });
      expect(Object.keys(key).filter((name) => ['d', 'p', 'q', 'dp', 'dq', 'qi', 'k'].includes(name))).toEqual([]);
    }
  });
});

describe('LoginRadius-style paths', () => {
  const tokenPaths = ['/service/oauth', '/service/oidc', '/api/oauth', '/api/oidc'];

  it.each([...tokenPaths.map((path) => `${path}/APP/token`), '/service/oauth/token'])(
    'issue at %s under the one issuer',
    async (path) => {
      const answer = await requestToken(server, app, { audience: resource }, path.replace('APP', app.name));
      expect(claimsOf(bodyOf(answer).access_token)).toMatchObject({
        iss: server.url,
        sub: app.clientId,
        aud: resource,
      });
    },
  );

  it.each(tokenPaths)("refuse another app's name under %s", async (path) => {
    const { status, body } = await requestToken(server, app, { resource }, `${path}/grantbook-admin/token`);
    expect([400, 401]).toContain(status);
    expect(body).toEqual({ error: expect.any(String), error_description: expect.any(String) });
  });

  it('know no other protocol name', async () => {
    expect((await requestToken(server, app, { resource }, `/service/saml/${app.name}/token`)).status).toBe(404);
  });

  it.each(['/service/oauth/APP/jwks', '/service/oidc/APP/jwks', '/service/oauth/jwks'])(
    'publish the same keys at %s',
    async (path) => {
      const keys = bodyOf(await send(server.url + path.replace('APP', app.name)));
      expect(keys).toEqual(bodyOf(await send(`${server.url}/oauth/jwks`)));
    },
  );
});

describe('what an operator sees', () => {
  async function counters(): Promise<Map<string, number>> {
    const { text, headers } = await send(`${server.url}/metrics`);
    expect(headers['content-type']).toMatch(/^text\/plain/);
    const samples = [...text.matchAll(/^(grantbook_\w+_total(?:\{.*\})?) (\S+)$/gm)];
    return new Map(samples.map(([, series, value]) => [series!, Number(value)]));
  }

  async function seriesThatCount(action: () => Promise<unknown>): Promise<string[]> {
    const before = await counters();
    await action();
    const after = [...(await counters())];
    return after.filter(([series, value]) => value === (before.get(series) ?? 0) + 1).map(([series]) => series);
  }

  it.each(['live', 'ready'])('answers /health/%s with no credentials', async (probe) => {
    expect((await send(`${server.url}/health/${probe}`)).status).toBe(200);
  });

  it('counts issued and refused tokens apart', async () => {
    const issued = await seriesThatCount(() => getToken(server, app, { resource }));
    const refused = await seriesThatCount(() => requestToken(server, app, { resource: 'urn:nothing' }));
    expect(issued).not.toEqual([]);
    expect(refused.join()).toContain('invalid_target');
    expect(refused).not.toEqual(issued);
  });

  it("makes no metric label of a caller's text", async () => {
    const text = uniqueName('made-up');
    await requestToken(server, app, { grant_type: text });
    await requestToken(server, app, { resource: `urn:${text}` });
    await requestToken(server, { ...app, clientId: text }, { resource }, `/api/oauth/${text}/token`);
    await send(`${server.url}/${text}`);
    expect((await send(`${server.url}/metrics`)).text).not.toContain(text);
  });

  it('logs JSON lines with no secret or token in them, even at the most verbose level', async () => {
    const caller = await admin.createApp([orders]);
    const token = await getToken(server, caller, { resource });
    await postJson({ ...grant, ...inBody(caller) });
    await postForm({ ...grant, ...inBody(caller), client_secret: 'a-mistyped-secret' });
    await postForm({ ...grant, client_id: caller.clientSecret, client_secret: caller.clientId });
    await post(`{"client_secret":"${caller.clientSecret}",`, JSON_TYPE);
    await post(formOf(grant), FORM, `/oauth/token?${formOf(inBody(caller))}`);
    await send(`${server.url}/nowhere?access_token=${token}`);
    await admin.post('/apps', { name: 7, clientSecret: 'a-secret-in-a-bad-body' });
    const last = await admin.createApp([orders]);
    await getToken(server, last, { resource });
    await server.waitForLog((line) => line.sub === last.clientId);

    const secrets = [
      ADMIN.clientSecret,
      caller.clientSecret,
      basicAuth(caller).authorization.slice('Basic '.length),
      'a-mistyped-secret',
      'a-secret-in-a-bad-body',
      token.split('.')[2]!,
      admin.token.split('.')[2]!,
    ];
    const lines = server.stderr.split('\n').slice(0, -1);
    expect(lines.filter((line) => !line.startsWith('{'))).toEqual([]);
    expect([...lines, server.stdout].filter((line) => secrets.some((secret) => line.includes(secret)))).toEqual([]);
  });
});
