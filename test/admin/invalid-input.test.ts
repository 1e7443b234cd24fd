import { type AdminClient, adminOf, type Api, type App, uniqueAudience, uniqueName } from '../support/admin-client.js';
import { beginRequest, bodyOf } from '../support/http.js';
import { expectProblem } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';

const audience = 'https://orders.example.com';
const scopesNumbering = (length: number) => Array.from({ length }, (_, index) => ({ name: `scope${index}` }));
const newApi = (fields: object = {}) => ({ name: 'Orders', identifier: uniqueAudience(), ...fields });
const newApp = (fields: object = {}) => ({ name: uniqueName('app'), grantTypes: ['client_credentials'], ...fields });

let server: Server;
let admin: AdminClient;
let api: Api;
let app: App;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
  api = await admin.createApi(['read'], { identifier: audience });
  app = await admin.createApp();
});

describe('refused input', () => {
  let revision: number;

  beforeEach(async () => {
    revision = await admin.revision();
  });

  afterEach(async () => {
    expect(await admin.eventsAfter(revision)).toEqual([]);
  });

  it.each([
    '',
    'orders.example.com',
    '/orders',
    '//orders.example.com',
    'https://',
    'https://a.example.com#top',
    'https://a.example.com/#',
    'https://a.example.com/a b',
    'https://a.exam\tple.com',
    'https://a.example.com\n',
    'https://a.example.com/\u00a0',
    'https:\\\\a.example.com',
    'https://user:password@a.example.com',
    'api://user:password@gateway',
    undefined,
    null,
    7,
    ['urn:a:b'],
  ])('names the identifier %j', async (identifier) => {
    expectProblem(await admin.post('/apis', newApi({ identifier })), 400, 'identifier');
  });

  it.each<[string, unknown]>([
    ['name', ''],
    ['name', null],
    ['name', { text: 'Orders' }],
    ['name', 'half a pair \ud83d'],
    ['tokenTtl', 0],
    ['tokenTtl', 31_536_001],
    ['tokenTtl', 1.5],
    ['tokenTtl', '60'],
    ['tokenTtl', null],
    ['rbac', 'true'],
    ['allowTokenExchange', 1],
    ['signingAlg', 'HS256'],
    ['signingAlg', 'none'],
    ['scopes', 'read'],
    ['scopes', { name: 'read' }],
    ['scopes', ['read']],
    ['scopes', [null]],
    ['scopes', [[]]],
    ['scopes', [{ name: 'read', descripton: 'misspelt' }]],
    ['scopes', [{ name: 'read', description: 7 }]],
    ['scopes', [{ name: 'read' }, { name: 'read' }]],
    ['audience', 'an unknown field'],
  ])("names an API's %s when it is %j", async (field, value) => {
    expectProblem(await admin.post('/apis', newApi({ [field]: value })), 400, field);
    expectProblem(await admin.patch(`/apis/${api.id}`, { [field]: value }), 400, field);
  });

  it.each([
    ...['openid', 'profile', 'email', 'address', 'phone', 'offline_access'],
    ...['', 'read all', 'say"no', 'back\\slash', 'lés', 'read\n', 7, undefined],
  ])('names the scope %j', async (name) => {
    expectProblem(await admin.post(`/apis/${api.id}/scopes`, { name }), 400, 'name');
    expectProblem(await admin.post('/apis', newApi({ scopes: [{ name: 'ok' }, { name }] })), 400, 'scopes[1]');
  });

  it.each<[string, unknown]>([
    ['name', 'not url safe'],
    ['name', 'a/b'],
    ['name', '..'],
    ['displayName', 7],
    ['grantTypes', 'client_credentials'],
    ['grantTypes', ['password']],
    ['grantTypes', null],
    ['redirectUris', ['/callback']],
    ['disabled', 'no'],
    ['apis', { audience, scopes: ['read'] }],
    ['apis', [null]],
    ['defaultAudiences', audience],
    ['defaultAudiences', [audience]],
    ['defaultAudiences', ['urn:not:registered']],
    ['serves', ['urn:not:registered']],
    ['secret', 'an unknown field'],
  ])("names an app's %s when it is %j", async (field, value) => {
    expectProblem(await admin.post('/apps', newApp({ [field]: value })), 400, field);
    expectProblem(await admin.patch(`/apps/${app.clientId}`, { [field]: value }), 400, field);
  });

  it.each<[string, unknown]>([
    ['grantTypes', undefined],
    ['type', 'secret'],
    ['clientId', ''],
    ['clientId', 'https://app.example.com'],
    ['clientId', 'urn:acme:app'],
    ['clientSecret', 'fifteen-letters'],
    ['clientSecret', 1e20],
  ])("names a new app's %s when it is %j", async (field, value) => {
    expectProblem(await admin.post('/apps', newApp({ [field]: value })), 400, field);
  });

  it('includes a public app with client credentials', async () => {
    expectProblem(await admin.post('/apps', newApp({ type: 'public' })), 400, 'grantTypes');
  });

  it.each<[string, object]>([
    ['scopes', { audience, scopes: [] }],
    ['scopes', { audience }],
    ['scopes', { audience, scopes: 'read' }],
    ['scopes', { audience, scopes: [7] }],
    ['scopes', { audience, scopes: ['read', 'undefined'] }],
    ['scopes', { audience, scopes: ['config:write'] }],
    ['audience', { audience: 'urn:not:registered', scopes: ['read'] }],
    ['audience', { audience: 7, scopes: ['read'] }],
  ])("names an attachment's %s in %j", async (field, attachment) => {
    expectProblem(await admin.post(`/apps/${app.clientId}/apis`, attachment), 400, field);
    expectProblem(await admin.post('/apps', newApp({ apis: [attachment] })), 400, `apis[0].${field}`);
    const replaced = await admin.put(`/apps/${app.clientId}/apis`, [attachment]);
    expectProblem(replaced, 400);
    expect(replaced.body.errors[0].field).toContain(`[0].${field}`);
  });

  it('includes a PUT that is no array, or names an audience twice', async () => {
    const [path, scopes] = [`/apps/${app.clientId}/apis`, ['read']];
    expectProblem(await admin.put(path, { audience, scopes }), 400);
    expectProblem(await admin.put(path), 400);
    const spellings = [audience, `${audience}/`];
    const twice = spellings.map((spelling) => ({ audience: spelling, scopes }));
    expectProblem(await admin.put(path, twice), 400);
  });

  it.each(['tomorrow', '2000-01-01T00:00:00Z', '2999-02-31T00:00:00Z', 7])('names the expiry %j', async (expiresAt) => {
    expectProblem(await admin.post(`/apps/${app.clientId}/secrets`, { expiresAt }), 400, 'expiresAt');
  });

  it.each([
    ['/apis', 'limit', '0'],
    ['/apis', 'limit', 'ten'],
    ['/apis', 'cursor', '!not-a-cursor!'],
    ['/apps', 'q', 'a&q=b'],
    ['/audit/events', 'after', '-1'],
    ['/audit/events', 'from', 'yesterday'],
  ])('names the parameter in %s?%s=%s', async (path, name, value) => {
    expectProblem(await admin.get(`${path}?${name}=${value}`), 400, name);
  });

  it.each([
    ['cut short', '{"name":'],
    ['empty', ''],
    ['null', 'null'],
    ['an array', '[]'],
    ['a string', '"Orders"'],
    ['given a prototype', '{"name":"a","identifier":"urn:a:b","__proto__":{"rbac":true}}'],
    ['given a constructor', '{"name":"a","identifier":"urn:a:b","constructor":1}'],
    ['nested very deep', `{"name":"a","identifier":"urn:a:b","scopes":${'['.repeat(50_000)}${']'.repeat(50_000)}}`],
  ])('includes JSON that is %s', async (_, json) => {
    expectProblem(await admin.post('/apis', Buffer.from(json)), 400);
  });

  it('includes a body that is not JSON', async () => {
    const form = Buffer.from('name=Orders&identifier=urn:a:b');
    const answer = await admin.post('/apis', form, { 'content-type': 'application/x-www-form-urlencoded' });
    expectProblem(answer, answer.status === 415 ? 415 : 400);
  });

  it('includes a broken escape in the path', async () => {
    expectProblem(await admin.get('/apis/%E0%A4%A'), 400);
  });

  it.each<[string, number, object]>([
    ['identifier', 2048, { identifier: 'urn:long:'.padEnd(2049, 'x') }],
    ['name', 200, { name: 'x'.repeat(201) }],
    ['scopes[0].name', 255, { scopes: [{ name: 'x'.repeat(256) }] }],
    ['scopes[0].description', 1000, { scopes: [{ name: 'read', description: 'x'.repeat(1001) }] }],
    ['scopes', 1000, { scopes: scopesNumbering(1001) }],
    ['scopes', 1000, { scopes: Array(100_000).fill(7) }],
  ])('names the limit on %s, %d', async (field, limit, fields) => {
    const answer = await admin.post('/apis', newApi(fields));
    expectProblem(answer, 400, field);
    expect(JSON.stringify(answer.body.errors)).toContain(String(limit));
  });

  it.each([
    ...['entity', 'actor', 'type', 'cursor', 'from', 'to'].map((name) => ['/audit/events?', name]),
    ['/audit/access?audience=urn:a:b&', 'scope'],
    ['/users?', 'roleId'],
    ['/apis?', 'at'],
  ])('names the limit on %s%s, 2048', async (path, name) => {
    const { errors } = bodyOf(await admin.get(`${path}${name}=${'1'.repeat(2049)}`), 400);
    expect(errors).toEqual([{ field: name, message: 'must be at most 2048 characters' }]);
  });

  it.each([
    ['/apps', 'apis'],
    ['/apps', 'grantTypes'],
    ['/apps', 'defaultAudiences'],
    ['/apps', 'serves'],
    ['/roles', 'permissions'],
    ['/trusted-issuers', 'clientIds'],
  ])('names the limit on %s, %s: 10000', async (path, field) => {
    const { errors } = bodyOf(await admin.post(path, { [field]: Array(10_001).fill('a') }), 400);
    expect(errors).toContainEqual({ field, message: 'must have at most 10000 items' });
  });

  it('names the limits on If-Match and on a JWK', async () => {
    expectProblem(await admin.delete('/apis/none', { 'if-match': '"1",'.repeat(600) }), 400, 'If-Match');
    const jwks = { keys: [{ kty: 'RSA', e: 'AQAB', n: '_'.repeat(5000) }] };
    const answer = await admin.post('/trusted-issuers', { issuer: audience, audience, clientIds: [], jwks });
    expect(bodyOf(answer, 400).detail).toContain('4096');
  });

  it('names the limit on a page, 1000', async () => {
    const answer = await admin.get('/apis?limit=1001');
    expectProblem(answer, 400, 'limit');
    expect(answer.text).toContain('1000');
  });

  it('names the limit on a body, 1 MiB, without waiting for the body', async () => {
    const { outgoing, answer } = beginRequest(`${server.url}/admin/v1/apis`, 'POST', {
      authorization: `Bearer ${admin.token}`,
      'content-type': 'application/json',
      'content-length': String(1024 * 1024 + 1),
    });
    outgoing.flushHeaders();
    const refusal = await answer;
    outgoing.destroy();
    expectProblem(refusal, 413);
    expect(refusal.body.detail).toMatch(/1 MiB|1048576/);
  });
});

describe('input at every limit', () => {
  it('is accepted, and one more scope is not', async () => {
    const fields = newApi({
      identifier: 'urn:long:'.padEnd(2048, 'x'),
      name: 'x'.repeat(200),
      scopes: [...scopesNumbering(999), { name: 'x'.repeat(255), description: 'x'.repeat(1000) }],
    });
    const full = bodyOf(await admin.post('/apis', Buffer.from(JSON.stringify(fields).padEnd(1024 * 1024))), 201);
    expect(full.scopes).toHaveLength(1000);

    const { status, text } = await admin.post(`/apis/${full.id}/scopes`, { name: 'more' });
    expect([400, 409]).toContain(status);
    expect(text).toContain('1000');
  });
});
