import { randomUUID } from 'node:crypto';
import {
  ADMIN,
  ADMIN_AUDIENCE,
  AdminClient,
  adminOf,
  type App,
  attachment,
  revisionOf,
  uniqueAudience,
  uniqueName,
} from '../support/admin-client.js';
import { bodyOf, send } from '../support/http.js';
import { expectProblem } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { claimsOf, getToken } from '../support/tokens.js';
import { waitFor } from '../support/wait-for.js';

const ROUTES = [
  ['get', '/apis', 'config:read'],
  ['post', '/apis', 'config:write'],
  ['get', '/apis/{}', 'config:read'],
  ['patch', '/apis/{}', 'config:write'],
  ['delete', '/apis/{}', 'config:write'],
  ['post', '/apis/{}/scopes', 'config:write'],
  ['patch', '/apis/{}/scopes/{}', 'config:write'],
  ['delete', '/apis/{}/scopes/{}', 'config:write'],
  ['get', '/apps', 'config:read'],
  ['post', '/apps', 'config:write'],
  ['get', '/apps/{}', 'config:read'],
  ['patch', '/apps/{}', 'config:write'],
  ['delete', '/apps/{}', 'config:write'],
  ['get', '/apps/{}/apis', 'config:read'],
  ['post', '/apps/{}/apis', 'config:write'],
  ['put', '/apps/{}/apis', 'config:write'],
  ['delete', '/apps/{}/apis/{}', 'config:write'],
  ['get', '/apps/{}/secrets', 'config:read'],
  ['post', '/apps/{}/secrets', 'config:write'],
  ['delete', '/apps/{}/secrets/{}', 'config:write'],
  ['get', '/audit/events', 'audit:read'],
] as const;
const ADMIN_SCOPES = ['config:read', 'config:write', 'audit:read'];

let server: Server;
let admin: AdminClient;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
});

const newApi = () => ({ name: 'Orders', identifier: uniqueAudience() });
const createAdminApp = () => admin.createApp([{ audience: ADMIN_AUDIENCE, scopes: ADMIN_SCOPES }]);

describe('access', () => {
  it.each(ROUTES)('to %s %s needs a token with %s', async (verb, template, scope) => {
    const [method, path] = [verb.toUpperCase(), template.replaceAll('{}', 'x')];
    const anonymous = await send(`${server.url}/admin/v1${path}`, { method });
    expectProblem(anonymous, 401);
    expect(anonymous.headers['www-authenticate']).toMatch(/^Bearer/);

    const withTheOthers = await adminOf(server, ADMIN, ADMIN_SCOPES.filter((other) => other !== scope).join(' '));
    expectProblem(await withTheOthers.request(method, path), 403);
    const withThatAlone = await adminOf(server, ADMIN, scope);
    expect([200, 400, 404]).toContain((await withThatAlone.request(method, path)).status);
  });

  it('is refused to a token for another API with the same scope names', async () => {
    const lookalike = await admin.createApi(ADMIN_SCOPES);
    const app = await admin.createApp([
      attachment(lookalike, ...ADMIN_SCOPES),
      { audience: ADMIN_AUDIENCE, scopes: ['config:read'] },
    ]);
    const token = await getToken(server, app, { resource: lookalike.identifier });
    expectProblem(await new AdminClient(server, token).get('/apis'), 401);
  });

  it('is refused to a token that is altered, unsigned or no JWT', async () => {
    const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString('base64url');
    const [header, payload, signature] = admin.token.split('.');
    for (const token of [
      `${header}.${encode({ ...claimsOf(admin.token), jti: 'another' })}.${signature}`,
      `${encode({ alg: 'none', typ: 'at+jwt' })}.${payload}.`,
      'nonsense',
    ]) {
      expectProblem(await new AdminClient(server, token).get('/apis'), 401);
    }
  });

  it('ends when the token expires', async () => {
    const { id, tokenTtl } = (await admin.list('/apis')).find((api) => api.identifier === ADMIN_AUDIENCE);
    bodyOf(await admin.patch(`/apis/${id}`, { tokenTtl: 1 }));
    const brief = await adminOf(server);
    bodyOf(await admin.patch(`/apis/${id}`, { tokenTtl }));
    await waitFor('its expiry', () => Date.now() > claimsOf(brief.token).exp * 1000);
    expectProblem(await brief.get('/apis'), 401);
  });

  describe('is checked live, so that a token', () => {
    let app: App;
    let caller: AdminClient;
    let path: string;

    beforeEach(async () => {
      app = await createAdminApp();
      caller = await adminOf(server, app);
      path = `/apps/${app.clientId}`;
      await caller.read(path);
    });

    it('loses a scope that its app loses', async () => {
      bodyOf(await admin.put(`${path}/apis`, [{ audience: ADMIN_AUDIENCE, scopes: ['config:read'] }]));
      expectProblem(await caller.post('/apis', newApi()), 403);
      expect((await caller.get('/apis')).status).toBe(200);
    });

    it('ends when the API is detached', async () => {
      bodyOf(await admin.put(`${path}/apis`, []));
      expectProblem(await caller.get('/apis'), 401);
    });

    it('ends for good when its app is disabled', async () => {
      bodyOf(await admin.patch(path, { disabled: true }));
      expectProblem(await caller.get('/apis'), 401);
      bodyOf(await admin.patch(path, { disabled: false }));
      expectProblem(await caller.get('/apis'), 401);
      expect((await (await adminOf(server, app)).get('/apis')).status).toBe(200);
    });

    it('is not revived by a new app with the same client id', async () => {
      bodyOf(await admin.delete(path), 204);
      await admin.createApp([{ audience: ADMIN_AUDIENCE, scopes: ADMIN_SCOPES }], { clientId: app.clientId });
      expectProblem(await caller.get('/apis'), 401);
    });
  });
});

describe('Grantbook-Revision', () => {
  it("is the ledger's last revision after each command", async () => {
    const [api, app] = [await admin.createApi(), await admin.createApp()];
    let previous = await admin.revision();
    for (const command of [
      () => admin.post('/apis', newApi()),
      () => admin.patch(`/apis/${api.id}`, { tokenTtl: 5 }),
      () => admin.put(`/apps/${app.clientId}/apis`, [attachment(api, 'read')]),
      () => admin.delete(`/apis/${api.id}`),
    ]) {
      const revision = revisionOf(await command());
      expect((await admin.eventsAfter(previous)).at(-1).revision).toBe(revision);
      previous = revision;
    }
  });

  it('stays where it is when a command changes nothing', async () => {
    const api = await admin.createApi();
    const app = await admin.createApp([attachment(api, 'read', 'write')]);
    const revision = await admin.revision();
    for (const answer of [
      await admin.patch(`/apis/${api.id}`, {}),
      await admin.patch(`/apis/${api.id}`, { name: api.name, identifier: api.identifier, scopes: api.scopes }),
      await admin.patch(`/apps/${app.clientId}`, { name: app.name, grantTypes: app.grantTypes, disabled: false }),
      await admin.put(`/apps/${app.clientId}/apis`, [attachment(api, 'write', 'read')]),
    ]) {
      expect([answer.status, revisionOf(answer)]).toEqual([200, revision]);
    }
    expect(await admin.eventsAfter(revision)).toEqual([]);
  });
});

describe('a list', () => {
  it.each([
    ['/apis', (name: string) => admin.createApi([], { name })],
    ['/apps', (name: string) => admin.createApp([], { name })],
  ])('of %s is searched with q and paged, and skips nothing when an item goes', async (path, create) => {
    const q = uniqueName('paged');
    const names = [1, 2, 3, 4, 5].map((number) => `${q}-${number}`);
    for (const name of names) await create(name);

    const first = await admin.read(`${path}?q=${q}&limit=2`);
    expect(first.items).toHaveLength(2);
    const last = first.items[1];
    bodyOf(await admin.delete(`${path}/${last.clientId ?? last.id}`), 204);
    const rest = await admin.list(path, { q, limit: '2', cursor: first.nextCursor });

    expect([...first.items, ...rest].map(({ name }) => name).sort()).toEqual(names);
  });

  it('ends with a null cursor', async () => {
    expect(await admin.read(`/apis?q=${uniqueName('absent')}`)).toEqual({ items: [], nextCursor: null });
  });
});

describe('Idempotency-Key', () => {
  const newKey = () => ({ 'idempotency-key': randomUUID() });

  it('gives a repeat the same answer, secret included, and appends once', async () => {
    const [key, app] = [newKey(), { name: uniqueName('app'), grantTypes: ['client_credentials'] }];
    const first = await admin.post('/apps', app, key);
    const repeat = await admin.post('/apps', app, key);
    expect(bodyOf(repeat, 201)).toEqual(bodyOf(first, 201));
    expect([revisionOf(repeat), await admin.revision()]).toEqual([revisionOf(first), revisionOf(first)]);
  });

  it('holds for simultaneous repeats', async () => {
    const [key, path] = [newKey(), `/apps/${(await admin.createApp()).clientId}/secrets`];
    const answers = await Promise.all(Array.from({ length: 10 }, () => admin.post(path, {}, key)));
    expect(new Set(answers.map((answer) => bodyOf(answer, 201).clientSecret)).size).toBe(1);
    expect(await admin.list(path)).toHaveLength(2);
  });

  it('does not let a late repeat undo a later change', async () => {
    const [key, path] = [newKey(), `/apis/${(await admin.createApi()).id}`];
    const first = await admin.patch(path, { tokenTtl: 10 }, key);
    bodyOf(await admin.patch(path, { tokenTtl: 20 }));
    expect(bodyOf(await admin.patch(path, { tokenTtl: 10 }, key))).toEqual(bodyOf(first));
    expect((await admin.read(path)).tokenTtl).toBe(20);
  });

  it('answers a repeated DELETE as the first', async () => {
    const [key, path] = [newKey(), `/apis/${(await admin.createApi()).id}`];
    expect([(await admin.delete(path, key)).status, (await admin.delete(path, key)).status]).toEqual([204, 204]);
  });

  it('conflicts when it comes with another request', async () => {
    const key = newKey();
    bodyOf(await admin.post('/apis', newApi(), key), 201);
    expectProblem(await admin.post('/apis', newApi(), key), 409);
  });

  it("does not give one caller another's secret", async () => {
    const [key, path] = [newKey(), `/apps/${(await admin.createApp()).clientId}/secrets`];
    const { clientSecret } = bodyOf(await admin.post(path, {}, key), 201);
    const other = await adminOf(server, await createAdminApp());
    expect((await other.post(path, {}, key)).text).not.toContain(clientSecret);
  });
});

describe('If-Match', () => {
  const matching = async (path: string) => ({ 'if-match': (await admin.get(path)).headers.etag! });

  it.each([
    ['an API', async () => `/apis/${(await admin.createApi()).id}`],
    ['an app', async () => `/apps/${(await admin.createApp()).clientId}`],
  ])('guards %s against a lost update, and ignores changes to others', async (_, create) => {
    const path = await create();
    const seen = await matching(path);
    await create();
    const [name, tooLate] = [uniqueName('first'), uniqueName('second')];

    const changed = await admin.patch(path, { name }, seen);
    expect(changed.status).toBe(200);
    expectProblem(await admin.patch(path, { name: tooLate }, seen), 412);
    expectProblem(await admin.delete(path, seen), 412);
    expect((await admin.read(path)).name).toBe(name);
    expect((await admin.delete(path, { 'if-match': changed.headers.etag! })).status).toBe(204);
  });

  it('notices a change made by a cascade', async () => {
    const api = await admin.createApi();
    const path = `/apps/${(await admin.createApp([attachment(api, 'read', 'write')])).clientId}`;
    const [seenApp, seenApi] = [await matching(path), await matching(`/apis/${api.id}`)];
    bodyOf(await admin.delete(`/apis/${api.id}/scopes/write`, seenApi), 204);
    expectProblem(await admin.put(`${path}/apis`, [], seenApp), 412);
    expectProblem(await admin.post(`/apis/${api.id}/scopes`, { name: 'export' }, seenApi), 412);
  });

  it('lets one of several simultaneous writers through', async () => {
    const path = `/apis/${(await admin.createApi()).id}`;
    const seen = await matching(path);
    const answers = await Promise.all([1, 2, 3, 4].map((tokenTtl) => admin.patch(path, { tokenTtl }, seen)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 412, 412, 412]);
  });
});

describe('/audit/events', () => {
  it('counts from 1 without a gap, in time order, across pages', async () => {
    const events = await admin.list('/audit/events', { limit: '25' });
    expect(events.length).toBeGreaterThan(0);
    expect(events.map(({ revision }) => revision)).toEqual(events.map((_, index) => index + 1));
    const times = events.map(({ at }) => Date.parse(at));
    expect(times).toEqual(times.toSorted((a, b) => a - b));
  });

  it("tells in the admin's words who did what, and why", async () => {
    const [app, author] = [await admin.createApp(), await createAdminApp()];
    const caller = await adminOf(server, author);
    const before = await admin.revision();
    const fields = newApi();
    const api = bodyOf(await caller.post('/apis', fields, { 'grantbook-reason': 'Ticket 4711' }), 201);
    await caller.post(`/apis/${api.id}/scopes`, { name: 'read' });
    await caller.post(`/apps/${app.clientId}/apis`, attachment(api, 'read'), { 'grantbook-reason': 'Go live' });

    const actor = author.clientId;
    expect(await admin.eventsAfter(before)).toMatchObject([
      { type: 'ApiResourceCreated', actor, reason: 'Ticket 4711', data: fields },
      { type: 'ScopeAdded', actor, reason: null, data: { name: 'read' } },
      { type: 'AppAttached', actor, reason: 'Go live', data: { clientId: app.clientId, scopes: ['read'] } },
    ]);
  });

  it('filters by entity, actor, type and time', async () => {
    const author = await createAdminApp();
    const before = await admin.revision();
    const api = await (await adminOf(server, author)).createApi([]);
    const [created] = await admin.eventsAfter(before);
    await waitFor('a later time', () => Date.now() > Date.parse(created.at));
    await admin.post(`/apis/${api.id}/scopes`, { name: 'read' });
    const [added] = await admin.eventsAfter(created.revision);
    await admin.createApi();

    const find = (filter: Record<string, string>) => admin.list('/audit/events', filter);
    expect(await find({ entity: api.id })).toEqual([created, added]);
    expect(await find({ actor: author.clientId })).toEqual([created]);
    expect(await find({ entity: api.id, type: 'ScopeAdded' })).toEqual([added]);
    expect(await find({ entity: api.id, from: added.at })).toEqual([added]);
    expect(await find({ entity: api.id, to: '2000-01-01T00:00:00Z' })).toEqual([]);
  });
});

describe('the API reference', () => {
  it('describes every route in OpenAPI, with its security', async () => {
    const document = bodyOf(await send(`${server.url}/openapi.json`));
    const paths = new Map<string, any>(
      Object.entries(document.paths).map(([path, item]) => [path.replace(/\{\w+\}/g, '{}'), item]),
    );
    const undescribed = ROUTES.filter(([verb, path]) => {
      const operation = paths.get(`/admin/v1${path}`)?.[verb];
      return !operation || !(operation.security ?? document.security)?.length;
    });
    expect(document.openapi).toMatch(/^3\./);
    expect(undescribed).toEqual([]);
  });

  it('describes the fields of a body', async () => {
    const { paths, components } = bodyOf(await send(`${server.url}/openapi.json`));
    const { $ref } = paths['/admin/v1/apis'].post.requestBody.content['application/json'].schema;
    const schema = components.schemas[$ref.split('/').at(-1)];
    expect(schema.required.toSorted()).toEqual(['identifier', 'name']);
    expect(schema.properties.signingAlg).toBeDefined();
  });

  it('is a page at /docs whose scripts and styles this server has', async () => {
    const page = await send(`${server.url}/docs`);
    expect([page.status, page.headers['content-type']]).toEqual([200, expect.stringMatching(/^text\/html/)]);
    const assets = [...page.text.matchAll(/(?:src|href)=["']([^"']+\.(?:js|css))["']/g)];
    expect(assets).not.toEqual([]);
    for (const [, asset] of assets) {
      const { origin, href } = new URL(asset!, `${server.url}/docs`);
      expect(origin).toBe(server.url);
      expect([asset, (await send(href)).status]).toEqual([asset, 200]);
    }
  });
});
