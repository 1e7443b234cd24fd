import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TOKEN_EXCHANGE } from '../../src/domain/entities.js';
import { Signer } from '../proofs/signer.js';
import { Setting } from '../sign-in/setting.js';
import { ADMIN, adminOf, type Api, type App, attachment, uniqueAudience, uniqueName } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { getCode, redeem, refresh, signIn } from '../support/code-flow.js';
import { bodyOf, send } from '../support/http.js';
import { filesIn } from '../support/recovery.js';
import { expectOAuthError, expectProblem } from '../support/refusals.js';
import { tempDir } from '../support/temp-dir.js';
import { FORM, formOf, requestToken } from '../support/tokens.js';
import { createUser, createWebApp, giveRole } from '../support/users.js';

const DAY = 24 * 3600;
const setting = new Setting();
const ask = (app: App, api: Api, scope?: string) =>
  requestToken(setting.server, app, { resource: api.identifier, ...(scope && { scope }) });
const cli = (...args: string[]) =>
  runCli(args, {
    env: {
      GRANTBOOK_URL: setting.server.url,
      GRANTBOOK_CLIENT_ID: ADMIN.clientId,
      GRANTBOOK_CLIENT_SECRET: ADMIN.clientSecret,
    },
  });

it('shows the last use of an app and of each credential, and changes no ETag or export', async () => {
  const { admin, api, server } = setting;
  const key = new Signer();
  const app = await admin.createApp([attachment(api, 'read')], {
    jwks: key.jwks,
    clientSecret: 'a secret that is long enough',
  });
  const path = `/apps/${app.clientId}`;
  bodyOf(await admin.post(`${path}/secrets`), 201);
  const [before, exported] = [await admin.get(path), await admin.read('/config')];
  expect(before.body.lastUsedAt).toBeNull();
  bodyOf(await ask(app, api));
  const uses = async () =>
    (await admin.read(`/usage/credentials?clientId=${app.clientId}`)).items.map(({ kind, lastUsedAt }: any) => [
      kind,
      lastUsedAt !== null,
    ]);
  expect(await uses()).toEqual([
    ['secret', true],
    ['secret', false],
    ['key', false],
  ]);
  const form = {
    grant_type: 'client_credentials',
    resource: api.identifier,
    ...(await key.assertion(server.issuer, app.clientId)),
  };
  bodyOf(await send(`${server.url}/oauth/token`, { method: 'POST', headers: FORM, body: formOf(form) }));
  expect((await uses()).at(-1)).toEqual(['key', true]);

  const after = await admin.get(path);
  expect([after.body.lastUsedAt, after.headers.etag, await admin.read('/config')]).toEqual([
    expect.any(String),
    before.headers.etag,
    exported,
  ]);
  expect(bodyOf(await admin.get(`${path}/secrets`)).items).toMatchObject([
    { lastUsedAt: expect.any(String) },
    { lastUsedAt: null },
  ]);
});

it('keeps the exact reason of a refusal, which strangers can neither push out nor add rows to', async () => {
  const { admin, api, server } = setting;
  const [app, other] = [await admin.createApp([attachment(api, 'read')]), await admin.createApi()];
  expectOAuthError(await ask(app, other), 'invalid_target');
  for (let index = 0; index < 25; index++) {
    await requestToken(server, { ...app, clientSecret: 'wrong' }, { resource: uniqueAudience() });
    await requestToken(server, { clientId: uniqueName('nobody'), clientSecret: 'wrong' });
  }
  const { items } = await admin.read(`/usage/refusals?clientId=${app.clientId}`);
  expect([items.length, items.at(-1)]).toMatchObject([
    21,
    { error: 'invalid_target', reason: 'audience_unattached', resource: [other.identifier] },
  ]);
  expect(await admin.list('/usage', { clientId: app.clientId, limit: '1' })).toMatchObject([
    { audience: null, refused: 25 },
    { audience: other.identifier, refused: 1 },
  ]);
  expect(JSON.stringify([await admin.list('/usage'), await admin.read('/usage/refusals')])).not.toContain('nobody');
  expectProblem(await admin.get('/usage?clientId=misspelt'), 400, 'clientId');
});

it("erases a user's with the user", async () => {
  const { admin, server, app } = setting;
  const user = await createUser(admin);
  await signIn(server, app, user);
  await admin.list('/usage');
  expect(
    (await admin.list(`/users/${user.id}/access`)).find(({ apiId }) => apiId === setting.api.id).lastUsedAt,
  ).toEqual(expect.any(String));
  const isKept = () => filesIn(server.dataDir).some((file) => file.includes(`user:${user.id}`));
  expect(isKept()).toBe(true);
  bodyOf(await admin.delete(`/users/${user.id}`), 204);
  expect(isKept()).toBe(false);
});

it('names exactly what was not used, and its document refuses none of the requests that were made', async () => {
  const { server } = setting;
  let { admin } = setting;
  const [orders, stock, spare] = [
    await admin.createApi(['read', 'write', 'purge'], { rbac: true, allowTokenExchange: true }),
    await admin.createApi(['count']),
    await admin.createApi(['use']),
  ];
  const all = [attachment(orders, 'read', 'write', 'purge'), attachment(stock, 'count'), attachment(spare, 'use')];
  const job = await admin.createApp(all, { defaultAudiences: [spare.identifier] });
  const lazy = await admin.createApp([attachment(orders, 'read', 'write')]);
  const caller = await admin.createApp([attachment(stock, 'count'), attachment(orders, 'read', 'write')]);
  const backend = await admin.createApp([attachment(orders, 'write')], {
    grantTypes: [TOKEN_EXCHANGE],
    serves: [stock.identifier],
  });
  const [idle, web, user] = [
    await admin.createApp(),
    await createWebApp(admin, [attachment(orders, 'read', 'write')]),
    await createUser(admin),
  ];
  const secret = bodyOf(await admin.post(`/apps/${job.clientId}/secrets`), 201);
  await giveRole(admin, user, [attachment(orders, 'read')]);
  const idleRole = await giveRole(admin, user, [attachment(spare, 'use')]);
  expect(await admin.read('/usage/unused')).toMatchObject({ isComplete: false, items: [], idleApps: [] });
  bodyOf(await ask(job, orders, 'purge'));

  const requests = async () => [
    bodyOf(await requestToken(server, job, { resource: [orders.identifier, stock.identifier], scope: 'read' })).scope,
    bodyOf(await ask(lazy, orders)).scope,
    (await signIn(server, web, user, { resource: orders.identifier, scope: 'read write' })).scope,
    bodyOf(
      await requestToken(server, backend, {
        grant_type: TOKEN_EXCHANGE,
        subject_token: bodyOf(await ask(caller, stock, 'count')).access_token,
        subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
        resource: orders.identifier,
        scope: 'write',
      }),
    ).scope,
  ];
  await setting.letPass(20 * DAY);
  const issued = await requests();
  bodyOf(await setting.admin.post(`/apps/${lazy.clientId}/apis`, attachment(spare, 'use')), 201);
  await setting.letPass(11 * DAY);
  admin = setting.admin;

  const report = await admin.read('/usage/unused');
  const ours = (findings: any[]) =>
    findings.filter(({ clientId }) => [job, lazy, caller, backend, idle, web].some((app) => app.clientId === clientId));
  const finding = ({ clientId }: App, api: Api, ...scopes: string[]) => ({ clientId, ...attachment(api, ...scopes) });
  expect(ours(report.items)).toMatchObject([
    finding(job, orders, 'write', 'purge'),
    { ...finding(job, stock, 'count'), isStillAsked: true },
    finding(job, spare, 'use'),
    finding(caller, orders, 'read'),
    finding(web, orders, 'write'),
  ]);
  expect(ours(report.unnamedScopes)).toMatchObject([finding(lazy, orders, 'read', 'write')]);
  expect(ours(report.idleApps)).toMatchObject([{ clientId: idle.clientId, lastUsedAt: null }]);
  expect(ours(report.idleSecrets)).toMatchObject([{ secretId: secret.id }, { clientId: idle.clientId }]);
  expect(report.idleAssignments.filter(({ userId }: any) => userId === user.id)).toMatchObject([
    { roleId: idleRole.id },
  ]);
  expect((await cli('audit', 'unused')).stdout).toMatch(new RegExp(`${job.name} +${orders.identifier} +write purge`));

  const file = join(tempDir(), 'narrowed.yaml');
  writeFileSync(file, (await cli('audit', 'unused', '--as-config')).stdout);
  expect(await cli('apply', file)).toMatchObject({ code: 0, stderr: '' });
  expect((await admin.read(`/apps/${job.clientId}`)).apis).toEqual([
    attachment(orders, 'read'),
    attachment(stock, 'count'),
  ]);
  expect(await requests()).toEqual(issued);
});

it('keeps a name that the APIs of one sign-in share, and a role that a claim lists or whose permission has moved', async () => {
  const { server, admin } = setting;
  const [first, second, spare] = [await admin.createApi(), await admin.createApi(), await admin.createApi()];
  const listing = await admin.createApi(['read'], { claims: [{ name: 'groups', from: 'user.roles' }] });
  const web = await createWebApp(
    admin,
    [first, second].map((api) => attachment(api, 'read', 'write')),
  );
  const portal = await createWebApp(admin, [attachment(listing, 'read')]);
  const [user, listed] = [await createUser(admin), await createUser(admin)];
  const moved = await giveRole(admin, user, [attachment(first, 'read')]);
  await giveRole(admin, listed, [attachment(spare, 'read')]);
  await setting.letPass(20 * DAY);

  const code = await getCode(setting.newBrowser(), web, user, {
    resource: [first.identifier, second.identifier],
    scope: 'read write offline_access',
  });
  const { refresh_token } = bodyOf(await redeem(server, web, code, { resource: first.identifier }));
  bodyOf(await refresh(server, web, refresh_token, { resource: first.identifier, scope: 'read' }));
  await signIn(server, portal, listed, { resource: listing.identifier, scope: 'read' });
  await setting.letPass(11 * DAY);
  bodyOf(await setting.admin.patch(`/roles/${moved.id}`, { permissions: [attachment(spare, 'read')] }));

  const { items, idleAssignments } = await setting.admin.read('/usage/unused');
  expect(items.filter(({ clientId }: any) => clientId === web.clientId)).toEqual([]);
  expect(idleAssignments.filter(({ userId }: any) => [user.id, listed.id].includes(userId))).toEqual([]);
});

it('forgets counts after 90 days', async () => {
  const [first] = await setting.admin.list('/usage');
  await setting.letPass(70 * DAY);
  expect((await setting.admin.list('/usage')).filter(({ day }) => day === first.day)).toEqual([]);
  expect(await setting.admin.list('/usage', { from: first.day, to: first.day })).toEqual([]);
});

it('refuses no token when its store is broken', async () => {
  await setting.server.stop();
  writeFileSync(join(setting.server.dataDir, 'default.usage.db'), 'not a database'.repeat(100));
  await setting.server.restart();
  const admin = await adminOf(setting.server);
  expectProblem(await admin.get('/usage'), 503);
  expect(bodyOf(await admin.get(`/apps/${setting.app.clientId}`))).not.toHaveProperty('lastUsedAt');
});
