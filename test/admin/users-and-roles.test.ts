import {
  ADMIN,
  ADMIN_AUDIENCE,
  AdminClient,
  adminOf,
  type Api,
  attachment,
  revisionOf,
  uniqueName,
} from '../support/admin-client.js';
import { type Login, signIn } from '../support/code-flow.js';
import { bodyOf } from '../support/http.js';
import { expectProblem } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { createUser, createWebApp, giveRole, uniqueEmail } from '../support/users.js';

const ALL_SCOPES = ['config:read', 'config:write', 'audit:read'];

let server: Server;
let admin: AdminClient;
let api: Api;

beforeAll(async () => {
  server = await startServer({ firstStart: true });
  admin = await adminOf(server);
  api = await admin.createApi();
});

async function adminAs(user: Login, on = server): Promise<AdminClient> {
  const app = await createWebApp(await adminOf(on), [{ audience: ADMIN_AUDIENCE, scopes: ALL_SCOPES }]);
  return new AdminClient(on, (await signIn(on, app, user, { resource: ADMIN_AUDIENCE })).access_token);
}

const roleNamed = async (name: string) => (await admin.list('/roles')).find((role) => role.name === name);

describe('the first start', () => {
  it('creates the roles admin and auditor', async () => {
    expect((await roleNamed('admin')).permissions).toMatchObject([{ audience: ADMIN_AUDIENCE, scopes: ALL_SCOPES }]);
    expect((await roleNamed('auditor')).permissions).toMatchObject([
      { audience: ADMIN_AUDIENCE, scopes: ['config:read', 'audit:read'] },
    ]);
  });

  it('prints the password of a user who can administer, and whom the ledger names', async () => {
    const [, email, password] = await server.waitForStdout(/Email: +(\S+)\s+Password: +(\S+)\n/);
    const [user] = await admin.list('/users', { q: email! });
    expect(user).toMatchObject({ email: 'admin@example.com', roles: ['admin'] });
    await (await adminAs({ email: email!, password: password! })).createApi();
    expect((await admin.eventsAfter(0)).at(-1).actor).toBe(user.id);
  });

  it('takes that user from the settings, and then prints no password', async () => {
    const user = { email: 'root@example.org', password: 'chosen by the operator' };
    const other = await startServer({
      env: { GRANTBOOK_ADMIN_EMAIL: user.email, GRANTBOOK_ADMIN_PASSWORD: user.password },
    });
    expect(await (await adminAs(user, other)).list('/users')).toMatchObject([{ email: user.email }]);
    const { stdout, stderr } = await other.stop();
    expect(stdout + stderr).not.toContain(user.password);
  });
});

describe('users', () => {
  it('are created, read, found and changed, and never show a password', async () => {
    const fields = { email: `Ada.${uniqueEmail()}`, name: 'Ada' };
    const created = await admin.post('/users', { ...fields, password: 'correct horse' });
    const user = bodyOf(created, 201);
    expect(user).toMatchObject({
      ...fields,
      id: expect.stringMatching(/^usr_/),
      emailVerified: false,
      disabled: false,
      roles: [],
      roleIds: [],
    });
    expect(await admin.read(`/users/${user.id}`)).toEqual(user);
    expect(await admin.list('/users', { q: fields.email.toUpperCase() })).toEqual([user]);
    expect(bodyOf(await admin.patch(`/users/${user.id}`, { name: 'Ada King' }))).toMatchObject({
      ...fields,
      name: 'Ada King',
    });
    expect(await admin.read(`/users/${user.id}?at=${revisionOf(created)}`)).toMatchObject(fields);

    const events = await admin.eventsAfter(revisionOf(created) - 1);
    expect(events.map(({ type }) => type)).toEqual(['UserCreated', 'UserRenamed']);
    expect(created.text + JSON.stringify(events)).not.toMatch(/correct horse|argon2/);
  });

  it('have emails that are unique whatever their case, even in a race', async () => {
    const email = uniqueEmail();
    const answers = await Promise.all(
      [email, email.toUpperCase(), email].map((email) => admin.post('/users', { email })),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 409, 409]);
    const other = await createUser(admin);
    expectProblem(await admin.patch(`/users/${other.id}`, { email: email.toUpperCase() }), 409);
    bodyOf(await admin.patch(`/users/${other.id}`, { email: other.email.toUpperCase() }));
  });

  it('free their old email when it changes, and the new one is unverified', async () => {
    const user = await createUser(admin, { emailVerified: true });
    expect(bodyOf(await admin.patch(`/users/${user.id}`, { email: uniqueEmail() })).emailVerified).toBe(false);
    expect((await admin.post('/users', { email: user.email })).status).toBe(201);
  });

  it.each([
    ['email', { email: undefined }],
    ['email', { email: 'no-at-sign' }],
    ['email', { email: 'two words@example.com' }],
    ['password', { password: '1234567' }],
    ['password', { password: 12345678 }],
    ['name', { name: 'n'.repeat(201) }],
    ['identities', { identities: [{ issuer: 'https://idp.example.com' }] }],
    ['passwordHash', { passwordHash: 'x' }],
  ])('are refused for a bad %s (%#)', async (field, fields) => {
    expectProblem(await admin.post('/users', { email: uniqueEmail(), ...fields }), 400, field);
  });

  it('are created once for one Idempotency-Key', async () => {
    const user = { email: uniqueEmail(), password: 'correct horse' };
    const create = async () => bodyOf(await admin.post('/users', user, { 'idempotency-key': 'one-user' }), 201);
    expect(await create()).toEqual(await create());
  });

  it('are not erased with a stale If-Match', async () => {
    const user = await createUser(admin);
    const { etag } = (await admin.get(`/users/${user.id}`)).headers;
    bodyOf(await admin.patch(`/users/${user.id}`, { name: 'Changed' }));
    expectProblem(await admin.delete(`/users/${user.id}`, { 'if-match': etag! }), 412);
    expect((await admin.read(`/users/${user.id}`)).email).toBe(user.email);
  });

  it('cannot be changed with a read-only token', async () => {
    const [reader, user, role] = [
      await adminOf(server, ADMIN, 'config:read'),
      await createUser(admin),
      await roleNamed('admin'),
    ];
    expectProblem(await reader.patch(`/users/${user.id}`, { password: 'another password' }), 403);
    expectProblem(await reader.put(`/users/${user.id}/roles/${role.id}`), 403);
    expectProblem(await reader.delete(`/users/${user.id}/grants`), 403);
    expectProblem(await reader.delete(`/users/${user.id}`), 403);
  });
});

describe('roles', () => {
  it('have unique names, and permissions only on scopes that exist', async () => {
    const create = (name: string, permission: object) => admin.post('/roles', { name, permissions: [permission] });
    expectProblem(await create('auditor', attachment(api, 'read')), 409);
    expectProblem(await create(uniqueName('role'), attachment(api, 'raed')), 400, 'permissions');
    expectProblem(await create(uniqueName('role'), { audience: 'urn:nothing', scopes: ['read'] }), 400, 'permissions');
  });

  it('are assigned and unassigned, and a repeat appends nothing', async () => {
    const user = await createUser(admin);
    const role = await giveRole(admin, user, [attachment(api, 'read')]);
    const [path, revision] = [`/users/${user.id}/roles/${role.id}`, await admin.revision()];
    bodyOf(await admin.put(path), 204);
    expect(await admin.read(`/users/${user.id}`)).toMatchObject({ roleIds: [role.id], roles: [role.name] });
    bodyOf(await admin.delete(path), 204);
    expect((await admin.eventsAfter(revision)).map(({ type }) => type)).toEqual(['RoleUnassigned']);
    expectProblem(await admin.put(`/users/${user.id}/roles/nothing`), 404);
    expectProblem(await admin.put(`/users/usr_nobody/roles/${role.id}`), 404);
  });

  it('lose removed scopes and APIs, and leave their users when deleted', async () => {
    const [user, doomed] = [await createUser(admin), await admin.createApi()];
    const role = await giveRole(admin, user, [attachment(doomed, 'read', 'write')]);
    bodyOf(await admin.delete(`/apis/${doomed.id}/scopes/write`), 204);
    expect((await admin.read(`/roles/${role.id}`)).permissions).toMatchObject([attachment(doomed, 'read')]);
    bodyOf(await admin.delete(`/apis/${doomed.id}`), 204);
    expect((await admin.read(`/roles/${role.id}`)).permissions).toEqual([]);
    bodyOf(await admin.delete(`/roles/${role.id}`), 204);
    expect((await admin.read(`/users/${user.id}`)).roleIds).toEqual([]);
  });

  it('limit the admin API itself, live', async () => {
    const [user, auditor] = [await createUser(admin), await roleNamed('auditor')];
    bodyOf(await admin.put(`/users/${user.id}/roles/${auditor.id}`), 204);
    const asAuditor = await adminAs(user);
    expect((await asAuditor.get('/audit/events')).status).toBe(200);
    expectProblem(await asAuditor.post('/users', { email: uniqueEmail() }), 403);
    bodyOf(await admin.delete(`/users/${user.id}/roles/${auditor.id}`), 204);
    expectProblem(await asAuditor.get('/audit/events'), 401);
  });
});
