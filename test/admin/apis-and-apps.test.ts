import { randomUUID } from 'node:crypto';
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
import { expectOAuthError, expectProblem } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { requestToken } from '../support/tokens.js';
import { waitFor } from '../support/wait-for.js';

let server: Server;
let admin: AdminClient;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
});

const scopeNamesOf = async (api: Api) => (await admin.read(`/apis/${api.id}`)).scopes.map((scope: any) => scope.name);
const attachmentsOf = async (app: App) =>
  (await admin.list(`/apps/${app.clientId}/apis`)).map(({ audience, scopes }) => ({ audience, scopes }));

describe('an API resource', () => {
  it('needs only a name and an identifier', async () => {
    const fields = { name: 'Orders', identifier: uniqueAudience() };
    const api = bodyOf(await admin.post('/apis', fields), 201);
    expect(api).toMatchObject({
      ...fields,
      id: expect.any(String),
      scopes: [],
      tokenTtl: 3600,
      rbac: false,
      allowTokenExchange: false,
      signingAlg: 'RS256',
    });
    expect(await admin.read(`/apis/${api.id}`)).toEqual(api);
    expect(await admin.list('/apis')).toContainEqual(api);
  });

  it('changes the fields that a PATCH names, and no others', async () => {
    const api = await admin.createApi(['read'], { tokenTtl: 60, signingAlg: 'ES256' });
    const changes = { name: 'Zahlungen 💶', rbac: true, allowTokenExchange: true };
    expect(bodyOf(await admin.patch(`/apis/${api.id}`, changes))).toMatchObject(changes);
    expect(await admin.read(`/apis/${api.id}`)).toMatchObject({
      ...changes,
      scopes: api.scopes,
      tokenTtl: 60,
      signingAlg: 'ES256',
    });
  });

  it('keeps its identifier for life, and advises creating a new one', async () => {
    const api = await admin.createApi();
    const answer = await admin.patch(`/apis/${api.id}`, { name: 'Moved', identifier: uniqueAudience() });
    expectProblem(answer, 400, 'identifier');
    expect(answer.text).toMatch(/create a new/i);
    expect(await admin.read(`/apis/${api.id}`)).toEqual(api);
  });

  it.each(['https://api.example.com/', 'api://payment_gateway', 'urn:acme:orders', 'https://[::1]:8443/v1?a=b'])(
    'may be called %s',
    async (identifier) => {
      expect((await admin.createApi([], { identifier })).identifier).toBe(identifier);
    },
  );

  it.each(['https://HOST', 'https://HOST/', 'HTTPS://HOST', 'https://HOST:443'])(
    'conflicts with https://HOST when called %s',
    async (spelling) => {
      const host = `${uniqueName('host')}.example.com`;
      await admin.createApi([], { identifier: `https://${host}` });
      for (const spelt of [host, host.toUpperCase()]) {
        expectProblem(await admin.post('/apis', { name: 'Twin', identifier: spelling.replace('HOST', spelt) }), 409);
      }
    },
  );

  it('is another at /mcp than at /mcp/', async () => {
    const identifier = `${uniqueAudience()}/mcp`;
    await admin.createApi([], { identifier });
    expect((await admin.post('/apis', { name: 'Other', identifier: `${identifier}/` })).status).toBe(201);
  });

  it('is a different thing when its identifier is registered again', async () => {
    const api = await admin.createApi();
    bodyOf(await admin.delete(`/apis/${api.id}`), 204);
    expect((await admin.createApi([], { identifier: api.identifier })).id).not.toBe(api.id);
    expectProblem(await admin.get(`/apis/${api.id}`), 404);
  });
});

describe('scopes', () => {
  it('keep the order in which they were added', async () => {
    const api = await admin.createApi(['write', '2', '1']);
    const scope = { name: 'admin', description: 'Everything' };
    expect(bodyOf(await admin.post(`/apis/${api.id}/scopes`, scope), 201)).toEqual(scope);
    bodyOf(await admin.patch(`/apis/${api.id}/scopes/write`, { description: 'Change things' }));

    expect(await scopeNamesOf(api)).toEqual(['write', '2', '1', 'admin']);
    expect((await admin.read(`/apis/${api.id}`)).scopes[0].description).toBe('Change things');
  });

  it('are unique within their API only', async () => {
    const [api, other] = [await admin.createApi(['read']), await admin.createApi([])];
    expectProblem(await admin.post(`/apis/${api.id}/scopes`, { name: 'read' }), 409);
    bodyOf(await admin.post(`/apis/${other.id}/scopes`, { name: 'read' }), 201);
    bodyOf(await admin.delete(`/apis/${other.id}/scopes/read`), 204);
    expect(await scopeNamesOf(api)).toEqual(['read']);
  });

  it.each([
    ['a URL', 'https://example.com/auth/files.read?all#100%'],
    ['a name that every object has', '__proto__'],
    ['the longest name', 's'.repeat(255)],
  ])('can be addressed by %s', async (_, name) => {
    const api = await admin.createApi([name, 'read']);
    bodyOf(await admin.delete(`/apis/${api.id}/scopes/${encodeURIComponent(name)}`), 204);
    expect(await scopeNamesOf(api)).toEqual(['read']);
  });
});

describe('an app', () => {
  it('is confidential by default, and shows its secret once', async () => {
    const app = await admin.createApp();
    expect(app).toMatchObject({ type: 'confidential', clientSecret: expect.stringMatching(/^\S{32,}$/) });
    for (const path of [`/apps/${app.clientId}`, '/apps?limit=1000', `/apps/${app.clientId}/secrets`]) {
      expect(JSON.stringify(await admin.read(path))).not.toContain(app.clientSecret);
    }
    expect(JSON.stringify(await admin.eventsAfter(0))).not.toContain(app.clientSecret);
  });

  it('has no secret when public, and cannot be given one or the client credentials grant', async () => {
    const app = await admin.createApp([], {
      type: 'public',
      grantTypes: ['authorization_code'],
      redirectUris: ['https://spa.example.com/callback'],
    });
    expect(app).not.toHaveProperty('clientSecret');
    expect([400, 409]).toContain((await admin.post(`/apps/${app.clientId}/secrets`, {})).status);
    expectProblem(await admin.patch(`/apps/${app.clientId}`, { grantTypes: ['client_credentials'] }), 400);
    expectProblem(await admin.patch(`/apps/${app.clientId}`, { serves: [(await admin.createApi()).identifier] }), 400);
  });

  it('may bring its credentials from another server', async () => {
    const api = await admin.createApi();
    const credentials = { clientId: uniqueName('legacy'), clientSecret: 'sixteen-letters!' };
    await admin.createApp([attachment(api, 'read')], credentials);
    expect((await requestToken(server, credentials, { resource: api.identifier })).status).toBe(200);
  });

  it('has a name and a client id of its own', async () => {
    const [app, other] = [await admin.createApp(), await admin.createApp()];
    const grantTypes = ['client_credentials'];
    expectProblem(await admin.post('/apps', { name: app.name, grantTypes }), 409);
    expectProblem(await admin.post('/apps', { name: uniqueName('app'), clientId: app.clientId, grantTypes }), 409);
    expectProblem(await admin.patch(`/apps/${other.clientId}`, { name: app.name }), 409);
  });

  it('frees its old name when renamed', async () => {
    const app = await admin.createApp();
    const changes = { name: uniqueName('renamed'), displayName: 'Checkout' };
    bodyOf(await admin.patch(`/apps/${app.clientId}`, changes));
    expect(await admin.read(`/apps/${app.clientId}`)).toMatchObject(changes);
    expect((await admin.createApp([], { name: app.name })).name).toBe(app.name);
  });
});

describe('client secrets', () => {
  let api: Api;
  let app: App;
  let secrets: string;

  beforeEach(async () => {
    api = await admin.createApi();
    app = await admin.createApp([attachment(api, 'read')]);
    secrets = `/apps/${app.clientId}/secrets`;
  });

  const useSecret = (clientSecret: string) =>
    requestToken(server, { clientId: app.clientId, clientSecret }, { resource: api.identifier });

  it('are valid several at once, each until it is deleted', async () => {
    const [first] = await admin.list(secrets);
    const second = bodyOf(await admin.post(secrets, {}), 201);
    expect((await admin.list(secrets)).map(({ id }) => id).sort()).toEqual([first.id, second.id].sort());
    expect((await useSecret(app.clientSecret)).status).toBe(200);
    expect((await useSecret(second.clientSecret)).status).toBe(200);

    bodyOf(await admin.delete(`${secrets}/${first.id}`), 204);
    expectOAuthError(await useSecret(app.clientSecret), 'invalid_client', 401);
    expect((await useSecret(second.clientSecret)).status).toBe(200);
  });

  it('can be made with no body', async () => {
    expect((await admin.post(secrets)).status).toBe(201);
  });

  it('work until they expire', async () => {
    const expiringIn = (ms: number) => admin.post(secrets, { expiresAt: new Date(Date.now() + ms).toISOString() });
    const lasting = bodyOf(await expiringIn(3_600_000), 201);
    // On a busy machine so near a time may be past on arrival, and be refused: ask again.
    const brief = await waitFor('a short-lived secret', async () => {
      const { status, body } = await expiringIn(300);
      return status === 201 && body;
    });
    await waitFor('its expiry', () => Date.now() > Date.parse(brief.expiresAt));

    expectOAuthError(await useSecret(brief.clientSecret), 'invalid_client', 401);
    expect((await useSecret(lasting.clientSecret)).status).toBe(200);
  });
});

describe('attachments', () => {
  it('are made one at a time, once, under any spelling of the audience', async () => {
    const [api, app] = [await admin.createApi(), await admin.createApp()];
    const path = `/apps/${app.clientId}/apis`;
    const answer = await admin.post(path, { audience: `${api.identifier}/`, scopes: ['read'] });
    expect(bodyOf(answer, 201)).toMatchObject({ apiId: api.id, ...attachment(api, 'read') });
    expectProblem(await admin.post(path, attachment(api, 'write')), 409);
    expect(await attachmentsOf(app)).toEqual([attachment(api, 'read')]);
  });

  it('are replaced whole by PUT, or not at all', async () => {
    const [kept, dropped, added] = [await admin.createApi(), await admin.createApi(), await admin.createApi()];
    const app = await admin.createApp([attachment(kept, 'read'), attachment(dropped, 'read')]);
    const path = `/apps/${app.clientId}/apis`;
    const before = await attachmentsOf(app);

    expectProblem(await admin.put(path, [attachment(kept, 'write'), attachment(added, 'undefined')]), 400);
    expect(await attachmentsOf(app)).toEqual(before);

    const wanted = [attachment(kept, 'write'), attachment(added, 'read')];
    expect(bodyOf(await admin.put(path, wanted)).items).toHaveLength(2);
    expect(await attachmentsOf(app)).toEqual(expect.arrayContaining(wanted));

    bodyOf(await admin.put(path, []));
    expect(await attachmentsOf(app)).toEqual([]);
  });
});

describe('a removal', () => {
  let api: Api;
  let other: Api;
  let reader: App;
  let editor: App;

  beforeEach(async () => {
    [api, other] = [await admin.createApi(), await admin.createApi()];
    const both = [api.identifier, other.identifier];
    reader = await admin.createApp([attachment(api, 'read'), attachment(other, 'read')], {
      defaultAudiences: both,
      serves: both,
    });
    editor = await admin.createApp([attachment(api, 'read', 'write')]);
  });

  it('of a scope takes it from every attachment, and detaches those left empty', async () => {
    bodyOf(await admin.delete(`/apis/${api.id}/scopes/read`), 204);
    expect(await attachmentsOf(editor)).toEqual([attachment(api, 'write')]);
    expect(await attachmentsOf(reader)).toEqual([attachment(other, 'read')]);
    expect((await admin.read(`/apps/${reader.clientId}`)).defaultAudiences).toEqual([other.identifier]);
  });

  it('of a scope by replacing the list does the same', async () => {
    bodyOf(await admin.patch(`/apis/${api.id}`, { scopes: [{ name: 'export' }, { name: 'write' }] }));
    expect(await scopeNamesOf(api)).toEqual(['export', 'write']);
    expect(await attachmentsOf(editor)).toEqual([attachment(api, 'write')]);
    expect(await attachmentsOf(reader)).toEqual([attachment(other, 'read')]);
  });

  it('of an API takes every reference in the same change, and a namesake revives none', async () => {
    const revision = revisionOf(await admin.delete(`/apis/${api.id}`));
    expect(await admin.revision()).toBe(revision);
    await admin.createApi(['read', 'write'], { identifier: api.identifier });

    expect(await attachmentsOf(editor)).toEqual([]);
    expect(await admin.read(`/apps/${reader.clientId}`)).toMatchObject({
      apis: [attachment(other, 'read')],
      defaultAudiences: [other.identifier],
      serves: [other.identifier],
    });
  });

  it('of an attachment takes its default audience', async () => {
    bodyOf(await admin.delete(`/apps/${reader.clientId}/apis/${api.id}`), 204);
    expect((await admin.read(`/apps/${reader.clientId}`)).defaultAudiences).toEqual([other.identifier]);
  });

  it('of an app leaves its APIs free to change', async () => {
    bodyOf(await admin.delete(`/apps/${reader.clientId}`), 204);
    expectProblem(await admin.get(`/apps/${reader.clientId}`), 404);
    expect((await admin.delete(`/apis/${other.id}`)).status).toBe(204);
  });
});

describe('an unknown id in the path', () => {
  it.each([
    'GET /apis/NONE',
    'GET /apis/__proto__',
    'PATCH /apis/NONE',
    'DELETE /apis/NONE',
    'PATCH /apis/API/scopes/NONE',
    'DELETE /apis/API/scopes/NONE',
    'GET /apps/NONE',
    'PATCH /apps/NONE',
    'DELETE /apps/NONE',
    'GET /apps/NONE/apis',
    'DELETE /apps/grantbook-admin/apis/API',
    'POST /apps/NONE/secrets',
    'DELETE /apps/grantbook-admin/secrets/NONE',
    'GET /NONE',
  ])('is not found by %s', async (route) => {
    const [method, path] = route.split(' ') as [string, string];
    const api = await admin.createApi();
    const body = ['PATCH', 'POST'].includes(method) ? {} : undefined;
    expectProblem(await admin.request(method, path.replace('API', api.id).replace('NONE', randomUUID()), body), 404);
  });
});

describe('the built-in admin API', () => {
  let builtIn: Api;

  beforeAll(async () => {
    builtIn = (await admin.list('/apis')).find((api) => api.identifier === ADMIN_AUDIENCE);
  });

  it('has rbac on and three scopes', async () => {
    expect(builtIn).toMatchObject({ rbac: true, allowTokenExchange: false });
    expect(await scopeNamesOf(builtIn)).toEqual(['config:read', 'config:write', 'audit:read']);
  });

  it.each<[string, string, object | undefined]>([
    ['DELETE', '', undefined],
    ['PATCH', '', { rbac: false }],
    ['PATCH', '', { allowTokenExchange: true }],
    ['PATCH', '', { scopes: [{ name: 'config:write' }] }],
    ['POST', '/scopes', { name: 'config:more' }],
    ['DELETE', '/scopes/audit:read', undefined],
  ])('withstands %s %s %j', async (method, path, body) => {
    expectProblem(await admin.request(method, `/apis/${builtIn.id}${path}`, body), 409);
    expect(await admin.read(`/apis/${builtIn.id}`)).toEqual(builtIn);
  });

  it('is never served by an app', async () => {
    const app = await admin.createApp();
    expect([400, 409]).toContain((await admin.patch(`/apps/${app.clientId}`, { serves: [ADMIN_AUDIENCE] })).status);
  });

  it('keeps the last app that can administer', async () => {
    const path = '/apps/grantbook-admin';
    const [secret] = await admin.list(`${path}/secrets`);
    expectProblem(await admin.delete(path), 409);
    expectProblem(await admin.patch(path, { disabled: true }), 409);
    expectProblem(await admin.delete(`${path}/apis/${builtIn.id}`), 409);
    expectProblem(await admin.put(`${path}/apis`, [attachment(builtIn, 'config:read')]), 409);
    expectProblem(await admin.delete(`${path}/secrets/${secret.id}`), 409);
    const expiring = await admin.post(`${path}/secrets`, { expiresAt: '2099-01-01T00:00:00Z' });
    expect(expiring.status).toBe(201);
    expectProblem(await admin.delete(`${path}/secrets/${secret.id}`), 409);
    const grantTypes = ['authorization_code'];
    expectProblem(await admin.patch(path, { grantTypes, redirectUris: ['https://app.example.com/callback'] }), 409);
  });
});
