import { Setting } from '../sign-in/setting.js';
import {
  ADMIN,
  type AdminClient,
  adminOf,
  type Api,
  type App,
  attachment,
  revisionOf,
} from '../support/admin-client.js';
import { bodyOf, send } from '../support/http.js';
import { expectProblem } from '../support/refusals.js';
import { createUser, giveRole, type User } from '../support/users.js';
import { createAuditor } from './auditor.js';

const the = new Setting();
let auditor: AdminClient;
let api: Api;
let app: App;
let user: User;
let role: any;
/** The last revision before the scope `write` was removed, and the events of that removal, a minute later. */
let before: number;
let removal: any[];

const events = (filter: Record<string, string>) => auditor.list('/audit/events', filter);
const revisions = async (filter: Record<string, string>) => (await events(filter)).map(({ revision }) => revision);
const graphqlErrors = async (query: string) => {
  const headers = { authorization: `Bearer ${auditor.token}`, 'content-type': 'application/json' };
  return (await send(`${the.server.url}/graphql`, { method: 'POST', headers, body: JSON.stringify({ query }) })).body
    .errors;
};
const shifted = (time: string, ms: number) => new Date(Date.parse(time) + ms).toISOString();

beforeAll(async () => {
  auditor = await adminOf(the.server, await createAuditor(the.admin));
  api = await the.admin.createApi(['read', 'write']);
  app = await the.admin.createApp([attachment(api, 'read', 'write')]);
  user = await createUser(the.admin);
  role = await giveRole(the.admin, user, [attachment(api, 'write')]);
  before = await the.admin.revision();
  await the.letPass(60);
  await the.admin.delete(`/apis/${api.id}/scopes/write`, { 'grantbook-reason': 'Read-only from now' });
  removal = await auditor.eventsAfter(before);
  await the.letPass(60);
  await the.admin.createApi();
});

describe('the history', () => {
  it('says who, when and why, with a sentence and the values before and after, cascades included', () => {
    const shared = { actor: ADMIN.clientId, reason: 'Read-only from now', at: removal[0].at };
    const change = (name: string, field: string, old: unknown, current: unknown) => ({
      ...shared,
      summary: expect.stringContaining(name),
      before: { [field]: old },
      after: { [field]: current },
    });
    expect(removal).toMatchObject([
      change(app.name, `apis[${api.identifier}]`, ['read', 'write'], ['read']),
      change(role.name, `permissions[${api.identifier}]`, ['write'], null),
      { ...change(api.identifier, 'scopes[write]', '', null), type: 'ScopeRemoved', data: { name: 'write' } },
    ]);
  });

  it('filters by entity, under its id or its name, deleted or not', async () => {
    const gone = await the.admin.createApp([attachment(api, 'read')]);
    await the.admin.delete(`/apps/${gone.clientId}`);
    const own = await events({ entity: gone.clientId });
    expect([own[0].type, own.at(-1).type]).toEqual(['AppCreated', 'AppDeleted']);
    expect(new Set(own.map(({ data }) => data.clientId))).toEqual(new Set([gone.clientId]));
    expect(await events({ entity: gone.name })).toEqual(own);
    expect(await events({ entity: api.identifier })).toEqual(expect.arrayContaining(removal));
    expect(await events({ entity: user.email })).toMatchObject([{ type: 'UserCreated' }, { type: 'RoleAssigned' }]);
  });

  it('finds an entity by any name it ever had, and in any letter case unless one matches exactly', async () => {
    const [renamed, lower] = [
      await the.admin.createApi([], { name: 'Straße' }),
      await the.admin.createApi([], { name: 'straße' }),
    ];
    await the.admin.patch(`/apis/${renamed.id}`, { name: 'Billing' });
    const shown = await the.admin.createApp([], { displayName: 'Front Desk' });
    const found = async (entity: string) => [...new Set((await events({ entity })).map((event) => event.entity.id))];

    expect(await found('Billing')).toEqual([renamed.id]);
    expect(await found('Straße')).toEqual([renamed.id]);
    expect(await found('STRASSE')).toEqual([renamed.id, lower.id]);
    expect(await found('front desk')).toEqual([shown.clientId]);
    expect(await found(shown.name.toUpperCase())).toEqual([shown.clientId]);
    expect(await found('Ada Lovelace')).toEqual([the.user.id]);
  });

  it('finds an actor by display name, and Grantbook itself', async () => {
    const writer = await createAuditor(the.admin, ['config:write']);
    const named = await (
      await adminOf(the.server, writer)
    ).patch(`/apps/${writer.clientId}`, { displayName: 'Deployer' });
    expect(await revisions({ actor: 'deployer' })).toEqual([revisionOf(named)]);
    expect(await revisions({ actor: 'Grantbook', to: '2' })).toEqual([1, 2]);
    expect(await revisions({ actor: 'urn:grantbook:system', to: '2' })).toEqual([1, 2]);
    expect(await revisions({ actor: user.email })).toEqual([]);
  });

  it.each(['entity', 'actor'])('refuses an %s that never existed, with the nearest name', async (field) => {
    for (const format of ['json', 'csv']) {
      const answer = await auditor.get(`/audit/events?${field}=Ada+Lovelase&format=${format}`);
      expectProblem(answer, 400, field);
      expect(answer.body.detail).toContain('did you mean "Ada Lovelace"?');
    }
    expect(await graphqlErrors(`{ auditEvents(${field}: "nobody at all") { nextCursor } }`)).toMatchObject([
      { extensions: { status: 400, errors: [{ field }] } },
    ]);
  });

  it('filters by actor and by type', async () => {
    const writer = await createAuditor(the.admin, ['config:write']);
    const renamed = await (await adminOf(the.server, writer)).patch(`/apis/${the.api.id}`, { name: 'Renamed' });
    expect(await revisions({ actor: writer.clientId })).toEqual([revisionOf(renamed)]);
    expect(await events({ type: 'ScopeRemoved' })).toEqual([removal.at(-1)]);
    expect(await events({ type: 'ScopeRemoved', actor: writer.clientId })).toEqual([]);
    expectProblem(await auditor.get('/audit/events?type=ScopeRemove'), 400, 'type');
  });

  it('filters by a period that includes both its ends, and pages either way', async () => {
    const { at } = removal[0];
    expect(await events({ from: at, to: at })).toEqual(removal);
    expect(await events({ from: shifted(at, 1), to: shifted(at, 1000) })).toEqual([]);
    expect(await revisions({ from: '3', to: '7', limit: '2' })).toEqual([3, 4, 5, 6, 7]);
    expect(await revisions({ after: '3', to: '7', limit: '2', order: 'desc' })).toEqual([7, 6, 5, 4]);
  });

  it('shows no secret, digest, hash or private key, in any form of answer', async () => {
    await the.admin.patch(`/users/${user.id}`, { password: 'a changed password' });
    await the.admin.post('/keys/rotate', { alg: 'ES256' });
    const secrets = [ADMIN.clientSecret, app.clientSecret, user.password, 'a changed password', '$argon2', '"d":'];
    const exported = (await auditor.get('/audit/export')).text;
    const sealed = [...exported.matchAll(/"(?:digest|privateKey|personal)":{[^}]*"value":"([^"]+)"/g)].map(
      (m) => m[1]!,
    );
    expect(sealed.length).toBeGreaterThan(5);
    expect([...secrets, user.email].filter((secret) => exported.includes(secret))).toEqual([]);

    const paths = ['/audit/events?limit=1000', '/audit/events?format=csv', '/audit/diff?from=1&limit=1000'];
    for (const path of [...paths, `/users?at=${before}`, `/apps/${app.clientId}/secrets?at=${before}`]) {
      const { status, text } = await auditor.get(path);
      const shown = [...secrets, ...sealed, 'digest', 'passwordHash', 'privateKey'].filter((it) => text.includes(it));
      expect({ path, status, shown }).toEqual({ path, status: 200, shown: [] });
    }
  });

  it('shows an erased user as erased, everywhere', async () => {
    const erased = await createUser(the.admin, { name: 'Emmy Noether' });
    const lived = revisionOf(await the.admin.patch(`/users/${erased.id}`, { email: 'noether@example.com' }));
    await the.admin.delete(`/users/${erased.id}`);
    const audience = the.api.identifier;
    for (const path of [
      `/audit/events?entity=${erased.id}`,
      '/audit/events?format=csv',
      `/audit/diff?from=${before}&to=${lived}`,
      `/audit/access?audience=${audience}`,
      `/audit/access?audience=${audience}&format=csv`,
      `/users/${erased.id}?at=${lived}`,
    ]) {
      const { text } = await auditor.get(path);
      expect(text).toContain(erased.id);
      expect(text).toMatch(/\(erased\)|"erased":true/);
      expect(text).not.toMatch(new RegExp(`noether|${erased.email}`, 'i'));
    }
    expect(await events({ entity: erased.email })).toEqual([]);
    for (const entity of ['Emmy Noether', 'Emmy Noethr']) {
      const answer = await auditor.get(`/audit/events?entity=${encodeURIComponent(entity)}`);
      expectProblem(answer, 400, 'entity');
      expect(answer.body.detail).toContain('an erased user is found only by id');
      expect(answer.body.detail.split('did you mean')[1] ?? '').not.toMatch(new RegExp(`noether|${erased.email}`, 'i'));
    }
  });
});

describe('time travel', () => {
  const scopesAt = async (at: string | number) =>
    (await auditor.read(`/apis/${api.id}?at=${encodeURIComponent(at)}`)).scopes.map(({ name }: any) => name);

  it('takes a time in any zone, and counts a change from its own millisecond', async () => {
    const { at } = removal[0];
    expect(await scopesAt(shifted(at, -1))).toEqual(['read', 'write']);
    expect(await scopesAt(at)).toEqual(['read']);
    expect(await scopesAt(shifted(at, 2 * 3600_000 - 1).replace('Z', '+02:00'))).toEqual(['read', 'write']);
    expect(await auditor.list('/apis', { at: '2001-01-01T00:00:00Z' })).toEqual([]);
  });

  it('inside a command shows the state before it, as commands are atomic', async () => {
    expect(await scopesAt(before + 1)).toEqual(['read', 'write']);
    expect((await auditor.read(`/apps/${app.clientId}?at=${before + 1}`)).apis).toEqual([
      attachment(api, 'read', 'write'),
    ]);
  });

  it('works on every configuration read, and needs audit:read there', async () => {
    const reader = await adminOf(the.server, await createAuditor(the.admin, ['config:read']));
    const [own, person] = [await the.admin.createApp([attachment(api, 'read')]), await createUser(the.admin)];
    const held = await giveRole(the.admin, person, []);
    const issuer = { issuer: 'https://login.example.com', audience: 'us', jwksUri: 'http://127.0.0.1/never-fetched' };
    const trusted = bodyOf(await the.admin.post('/trusted-issuers', { ...issuer, clientIds: [] }), 201);
    const entities = [
      ...[`/apis/${(await the.admin.createApi()).id}`, `/apps/${own.clientId}`, `/users/${person.id}`],
      ...[`/roles/${held.id}`, `/trusted-issuers/${trusted.id}`],
    ];
    const lists = ['/apis', '/apps', '/roles', '/users', '/trusted-issuers', '/keys'];
    const paths = [...entities, ...lists, `/apps/${own.clientId}/apis`, `/apps/${own.clientId}/secrets`];
    const read = (query: string) => Promise.all(paths.map((path) => auditor.read(path + query)));
    const [live, revision] = [await read(''), await the.admin.revision()];

    for (const path of entities.filter((each) => !each.startsWith('/users'))) await the.admin.delete(path);
    await the.admin.patch(`/users/${person.id}`, { name: 'Later' });
    await the.admin.post('/keys/rotate', { alg: 'ES256' });
    expect(await read(`?at=${revision}`)).toEqual(live);
    for (const path of paths) expectProblem(await reader.get(`${path}?at=${revision}`), 403);
    for (const path of entities) expectProblem(await auditor.get(`${path}?at=${before}`), 404);
  });

  it.each([
    ['2024-05-01T12:00:00', /zone/],
    ['999999', /does not exist/],
    ['0', /does not exist/],
    ['yesterday', /revision/],
  ])('refuses %s with a clear error', async (point, message) => {
    for (const [field, answer] of [
      ['at', await auditor.get(`/apis?at=${point}`)],
      ['at', await auditor.post('/audit/explain', { clientId: app.clientId, at: point })],
      ['from', await auditor.get(`/audit/diff?from=${point}`)],
      ['to', await auditor.get(`/audit/events?to=${point}`)],
      ['from', await auditor.get(`/audit/access?audience=${api.identifier}&from=${point}`)],
    ] as const) {
      expectProblem(answer, 400, field);
      expect(answer.body.errors[0].message).toMatch(message);
    }
  });

  it('compares two points, leaving out what ended as it began', async () => {
    const [changed, deleted] = [await the.admin.createApi(), await the.admin.createApi()];
    const from = await the.admin.revision();
    await the.admin.patch(`/apis/${changed.id}`, { tokenTtl: 60, rbac: true });
    await the.admin.patch(`/apis/${changed.id}`, { rbac: false });
    await the.admin.delete(`/apis/${(await the.admin.createApi()).id}`);
    await the.admin.delete(`/apis/${deleted.id}`);
    const [created, to] = [await the.admin.createApi(), await the.admin.revision()];
    await the.admin.createApi();

    const items = await auditor.list('/audit/diff', { from: `${from}`, to: `${to}`, limit: '1' });
    expect(items).toMatchObject([
      { id: changed.id, change: 'updated' },
      { id: deleted.id, change: 'deleted', after: null },
      { id: created.id, change: 'created', before: null },
    ]);
    expect([items[0].before, items[0].after]).toEqual([{ tokenTtl: 3600 }, { tokenTtl: 60 }]);
    expectProblem(await auditor.get(`/audit/diff?from=${to}&to=${from}`), 400, 'from');
  });
});

describe('a time that the ledger does not cover', () => {
  const [PAST, FUTURE] = ['2001-01-01T00:00:00Z', '2999-01-01T00:00:00Z'];
  const periods = () => ['/audit/diff?', `/audit/access?audience=${api.identifier}&`];

  it('is refused as a point, or as the end of a period, with the time at which the ledger began', async () => {
    const [{ at: began }] = await events({ to: '1' });
    const paths = [
      `/config?at=${PAST}`,
      ...periods().map((path) => `${path}from=2000-01-01T00:00:00Z&to=${PAST}`),

      `/audit/access?audience=${api.identifier}&to=${PAST}&format=csv`,
    ];
    const explained = auditor.post('/audit/explain', { clientId: app.clientId, at: PAST });
    for (const answer of await Promise.all([explained, ...paths.map((path) => auditor.get(path))])) {
      expectProblem(answer, 400);
      expect(answer.body.detail).toContain(`before the ledger began, at ${began}`);
    }
    expect(
      await graphqlErrors(`{ accessReview(audience: "${api.identifier}", to: "${PAST}") { total } }`),
    ).toMatchObject([{ message: expect.stringContaining('before the ledger began') }]);
  });

  it('is refused as the start of a period in the future', async () => {
    for (const path of periods()) {
      const answer = await auditor.get(`${path}from=${FUTURE}`);
      expectProblem(answer, 400, 'from');
      expect(answer.body.detail).toContain('in the future');
    }
  });

  it('may be either end of a period that takes in some of the ledger', async () => {
    for (const path of periods())
      expect((await auditor.read(`${path}from=${PAST}&to=${FUTURE}`)).items).not.toEqual([]);
  });
});

describe('an access review', () => {
  it('gives an interval with the events that opened and closed it', async () => {
    const [attached] = await events({ entity: app.clientId, type: 'AppAttached' });
    expect(await auditor.list('/audit/access', { audience: api.identifier, scope: 'write' })).toMatchObject([
      {
        ...{ clientId: app.clientId, from: attached.at, to: removal[0].at },
        openedBy: { revision: attached.revision },
        closedBy: { revision: removal[0].revision, reason: 'Read-only from now' },
      },
    ]);
  });

  it('refuses a misspelt audience or scope, which must not read as "nobody"', async () => {
    expectProblem(await auditor.get('/audit/access?audience=urn:acme:never'), 400, 'audience');
    expectProblem(await auditor.get(`/audit/access?audience=${api.identifier}&scope=raed`), 400, 'scope');
  });
});

describe('CSV', () => {
  it.each(['=1+1', '+1', '-1', '@SUM'])('keeps %s as text', async (formula) => {
    const own = await the.admin.createApi([formula]);
    const headers = { 'grantbook-reason': `${formula}, "quoted"` };
    const after = await the.admin.revision();
    bodyOf(await the.admin.post('/roles', { name: formula, permissions: [] }, headers), 201);
    bodyOf(await the.admin.post(`/apps/${app.clientId}/apis`, attachment(own, formula), headers), 201);

    for (const path of [`/audit/events?after=${after}`, `/audit/access?audience=${own.identifier}`]) {
      const answer = await auditor.get(`${path}&format=csv`);
      expect(answer.headers['content-type']).toMatch(/^text\/csv/);
      const cells = [...answer.text.matchAll(/"((?:[^"]|"")*)"|[^,\r\n]+/g)].map(
        ([bare, quoted]) => quoted?.replaceAll('""', '"') ?? bare,
      );
      expect(cells).toEqual(expect.arrayContaining([`'${formula}`, `'${formula}, "quoted"`]));
      expect(cells.filter((cell) => /^[=+@-]/.test(cell))).toEqual([]);
    }
  });
});

it('the audit routes are closed without audit:read', async () => {
  const other = await adminOf(the.server, ADMIN, 'config:read config:write');
  for (const path of ['events', 'diff?from=1', `access?audience=${api.identifier}`, 'export']) {
    expectProblem(await other.get(`/audit/${path}`), 403);
    expectProblem(await send(`${the.server.url}/admin/v1/audit/${path}`), 401);
  }
  expectProblem(await other.post('/audit/explain', { clientId: app.clientId }), 403);
});
