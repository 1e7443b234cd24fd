import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ADMIN, ADMIN_AUDIENCE, type AdminClient, adminOf } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { bodyOf } from '../support/http.js';
import { type Server, startServer } from '../support/server.js';
import { type Credentials, requestToken } from '../support/tokens.js';

const FILE = join(__dirname, 'fixtures/payments.yaml');
const YAML = readFileSync(FILE, 'utf8');
const resource = 'https://api.payments.example.com';

let server: Server;
let admin: AdminClient;
let auditor: Credentials;
let checkout: Credentials;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
  auditor = await admin.createApp([{ audience: ADMIN_AUDIENCE, scopes: ['config:read', 'audit:read'] }]);
});

function grantbook(args: string[], input?: string, { clientId, clientSecret } = ADMIN) {
  const env = { GRANTBOOK_URL: server.url, GRANTBOOK_CLIENT_ID: clientId, GRANTBOOK_CLIENT_SECRET: clientSecret };
  return runCli(args, { env, input });
}

// One story: each step starts from what the one before left.
describe('configuration as code, from the command line', () => {
  it("plans with an auditor's credentials, which cannot apply", async () => {
    const revision = await admin.revision();
    const { code, stdout } = await grantbook(['plan', FILE], undefined, auditor);
    expect(code).toBe(2);
    expect(stdout).toContain(`+ API ${resource}\n`);
    expect(stdout).toContain('+ clientId = (known after apply)');
    expect(stdout).toContain(`Gains access:\n    the app checkout: read:payments on ${resource}`);
    expect(stdout).toContain(`Plan at revision ${revision}: 3 to add, 0 to change, 0 to destroy.`);
    expect(await grantbook(['apply', FILE], undefined, auditor)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('config:write'),
    });
    expect(await admin.revision()).toBe(revision);
  });

  it('refuses --if-revision once the ledger has moved', async () => {
    const planned = await admin.revision();
    await admin.createApi(['no', '1.0', 'null', '~'], { name: '<<' });
    const moved = await admin.revision();
    const outcome = await grantbook(['apply', FILE, '--if-revision', String(planned)]);
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining('plan again') });
    expect(await admin.revision()).toBe(moved);
  });

  it('applies with a reason, and shows a working secret once', async () => {
    const revision = await admin.revision();
    const { code, stdout } = await grantbook([
      'apply',
      FILE,
      '--if-revision',
      String(revision),
      '--reason',
      'Für März',
    ]);
    expect(code).toBe(0);
    const [, clientId, clientSecret] = /^checkout +(\S+) +(\S+)$/m.exec(stdout)!;
    checkout = { clientId: clientId!, clientSecret: clientSecret! };
    expect(bodyOf(await requestToken(server, checkout, { resource })).scope).toBe('read:payments');
    const events = await admin.eventsAfter(revision);
    expect(new Set(events.map(({ reason }) => reason))).toEqual(new Set(['Für März']));
    expect(JSON.stringify(events) + server.stderr).not.toContain(clientSecret);

    const again = await grantbook(['apply', FILE, '--json']);
    const { revision: last } = events.at(-1);
    expect(JSON.parse(again.stdout)).toEqual({ revision: last, previousRevision: last, changes: [], secrets: [] });
  });

  it('plans no change for its own export', async () => {
    const { stdout } = await grantbook(['export']);
    expect(await grantbook(['plan', '-', '--prune'], stdout)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^No changes/),
    });
  });

  it('shows what changes and who loses access', async () => {
    const { stdout } = await grantbook(
      ['plan', '-', '--prune'],
      YAML.replace('900', '60').replace(/apps:[^]*(?=roles:)/, ''),
    );
    expect(stdout).toMatch(/~ tokenTtl = 900 -> 60/);
    expect(stdout).toContain('- app checkout');
    expect(stdout).toMatch(/Loses access:[^]*the app checkout: read:payments/);
  });

  it('prints every error with its line, and exits 1', async () => {
    const { code, stderr } = await grantbook(
      ['plan', '-'],
      YAML.replace('900', '0').replace('permissions', 'permisions'),
    );
    expect(code).toBe(1);
    expect(stderr).toMatch(/line 4: apis\[0\].tokenTtl: .*\n.*line 16: .*did you mean permissions\?\n.*2 errors/);
  });

  it('rolls back by applying an earlier export, in which a deleted app comes back with a new secret', async () => {
    const [good, before] = [await admin.revision(), await admin.read('/config')];
    bodyOf(await admin.delete(`/apps/${checkout.clientId}`), 204);
    bodyOf(await admin.put('/config', { apis: [{ identifier: resource, tokenTtl: 5, scopes: [{ name: 'other' }] }] }));
    await admin.createApi();

    const earlier = await grantbook(['export', '--at', String(good)]);
    const { secrets } = JSON.parse((await grantbook(['apply', '-', '--prune', '--json'], earlier.stdout)).stdout);
    expect(await admin.read('/config')).toEqual(before);
    expect(secrets).toMatchObject([{ name: 'checkout', clientId: checkout.clientId }]);
    expect((await requestToken(server, checkout, { resource })).status).toBe(401);
  });

  it('gives a deleted app its client id back when that is written in, but not its secret', async () => {
    const [{ clientId }] = await admin.list('/apps', { q: 'checkout' });
    bodyOf(await admin.delete(`/apps/${clientId}`), 204);
    const document = YAML.replace('    grantTypes', `    clientId: ${checkout.clientId}\n    grantTypes`);
    const { secrets } = bodyOf(await admin.put('/config', Buffer.from(document)));
    expect(secrets[0].clientId).toBe(checkout.clientId);
    expect((await requestToken(server, secrets[0], { resource })).status).toBe(200);
    expect((await requestToken(server, checkout, { resource })).status).toBe(401);
  });

  it('rolls back a rename, and the app keeps its secrets', async () => {
    const path = `/apps/${checkout.clientId}`;
    const [earlier, secretsBefore] = [await admin.read('/config'), await admin.list(`${path}/secrets`)];
    bodyOf(await admin.patch(path, { name: 'renamed' }));
    expect(bodyOf(await admin.put('/config?prune=true', earlier))).toMatchObject({
      secrets: [],
      changes: [{ change: 'updated' }],
    });
    expect([(await admin.read(path)).name, await admin.list(`${path}/secrets`)]).toEqual(['checkout', secretsBefore]);
  });

  it("leaves an app its own client id when the file is another server's", async () => {
    expect(
      bodyOf(await admin.put('/config', { apps: [{ name: 'checkout', clientId: 'from-staging' }] })).changes,
    ).toEqual([]);
    expect((await admin.put('/config', { apps: [{ name: 'checkout', clientId: ADMIN.clientId }] })).status).toBe(400);
  });

  it('reports one typo that is repeated in a thousand entries', async () => {
    const apis = Array.from({ length: 1001 }, (_, n) => ({
      identifier: `urn:a:${n}`,
      name: 'a',
      tokenTTL: 5,
      scopes: [{ name: 'r' }],
    }));
    expect(bodyOf(await admin.put('/config', { apis }), 400).errors).toHaveLength(1000);
  });
});
