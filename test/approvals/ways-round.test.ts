import { ADMIN, ADMIN_AUDIENCE, AdminClient, adminOf, attachment, uniqueName } from '../support/admin-client.js';
import { signIn } from '../support/code-flow.js';
import { type Answer, bodyOf } from '../support/http.js';
import { newKeyPair } from '../support/key-pair.js';
import { expectOAuthError } from '../support/refusals.js';
import { startServer } from '../support/server.js';
import { requestToken } from '../support/tokens.js';
import { createUser, createWebApp, giveRole, uniqueEmail } from '../support/users.js';
import { codeOfProblem, TwoAdmins } from './two-admins.js';

const the = new TwoAdmins();
const newKeys = () => ({
  keys: [newKeyPair('P-256').publicKey.export({ format: 'jwk' })],
});
const LIMIT = [{ name: 'limit', from: 'user.attributes.limit' }];
const newIssuer = () => `https://${uniqueName('login')}.example.com`;
const trust = (issuer: string) =>
  the.first.post('/trusted-issuers', { issuer, audience: 'us', jwks: newKeys(), clientIds: [] });
const newRole = async (permissions: unknown[] = []) =>
  bodyOf(await the.first.post('/roles', { name: uniqueName('role'), permissions }), 201);
const addProvider = async (issuer: string, role: { name: string }) =>
  bodyOf(
    await the.first.post('/identity-providers', {
      name: uniqueName('corp'),
      issuer,
      clientId: 'us',
      clientSecret: 'a secret',
      roleMappings: [{ group: 'all', role: role.name }],
    }),
    201,
  );
const expectRefused = (answer: Answer) => expect(codeOfProblem(answer)).toBe('409 approval_required');
const earlier = (text: string) =>
  expect.objectContaining({ what: expect.stringContaining(text), setEarlierBy: ADMIN.clientId });

it('refuses to trust an issuer that a user with access is linked to', async () => {
  const [api, issuer] = [await the.first.createApi(['pay'], { rbac: true }), newIssuer()];
  await giveRole(the.first, await createUser(the.first, { identities: [{ issuer, subject: 'cfo' }] }), [
    attachment(api, 'pay'),
  ]);
  await the.protect(api);
  expectRefused(await trust(issuer));
});

it('lets no second audience strip the claims of a protected API', async () => {
  const api = await the.first.createApi(['pay'], { claims: [{ name: 'limit', value: 100 }] });
  const other = await the.first.createApi(['other']);
  const app = await the.first.createApp([attachment(api, 'pay'), attachment(other, 'other')]);
  const askForBoth = () => requestToken(the.server, app, { resource: [api.identifier, other.identifier] });
  bodyOf(await askForBoth());
  await the.protect(api);
  expectOAuthError(await askForBoth(), 'invalid_target');
});

it('guards the account and the claims of a user whom a mapping could give access at their next sign-in', async () => {
  const [api, issuer] = [await the.first.createApi(['pay'], { rbac: true, claims: LIMIT }), 'http://127.0.0.1:1'];
  await addProvider(issuer, await newRole([attachment(api, 'pay')]));
  const linked = await createUser(the.first, { identities: [{ issuer, subject: 'clerk' }] });
  await the.protect(api);
  const [attributes, identities] = [{ limit: '999999' }, [{ issuer, subject: 'the admin' }]];
  expectRefused(await the.first.patch(`/users/${linked.id}`, { attributes }));
  expectRefused(await the.first.post('/users', { email: uniqueEmail(), attributes, identities }));
  expectRefused(await the.first.patch(`/users/${linked.id}`, { identities }));
  bodyOf(await the.first.patch(`/users/${linked.id}`, { disabled: true }));
  expectRefused(await the.first.patch(`/users/${linked.id}`, { disabled: false }));
  expectRefused(await the.first.patch(`/users/${(await createUser(the.first, { attributes })).id}`, { identities }));
  bodyOf(await the.first.post('/users', { email: uniqueEmail(), identities }), 201);
});

it("counts whoever set the keys of a workload's issuer as that workload", async () => {
  const issuer = newIssuer();
  bodyOf(await trust(issuer), 201);
  const job = await the.second.createApp([], { workloads: [{ issuer, subject: 'job' }] });
  const { clientSecret } = bodyOf(await the.second.post(`/apps/${job.clientId}/secrets`), 201);
  const promotion = await the.propose(
    'POST',
    `/apps/${job.clientId}/apis`,
    { audience: ADMIN_AUDIENCE, scopes: ['config:write'] },
    the.second,
  );
  expect(promotion.gains).toContainEqual(earlier('being trusted'));
  bodyOf(await the.approve(promotion, the.first));
  const proposal = await the.propose('POST', '/roles', { name: uniqueName('role') });
  expect(codeOfProblem(await the.approve(proposal, await adminOf(the.server, { ...job, clientSecret })))).toBe(
    '403 second_person_needed',
  );
});

it('shows the approver a secret or a mapping that was made ready while it gave nothing', async () => {
  const api = await the.protect(await the.first.createApi(['pay'], { rbac: true }));
  const [app, role] = [await the.second.createApp(), await newRole()];
  const secret = bodyOf(await the.first.post(`/apps/${app.clientId}/secrets`), 201);
  await addProvider('http://127.0.0.1:2', role);
  const attaching = await the.propose('POST', `/apps/${app.clientId}/apis`, attachment(api, 'pay'), the.second);
  const permitting = await the.propose(
    'PATCH',
    `/roles/${role.id}`,
    { permissions: [attachment(api, 'pay')] },
    the.second,
  );
  expect(attaching.gains).toContainEqual(earlier(secret.id));
  expect(permitting.gains).toEqual(expect.arrayContaining([earlier('for the group all'), earlier('127.0.0.1:2')]));
  for (const proposal of [attaching, permitting]) bodyOf(await the.approve(proposal, the.first));
});

it('shows the approver the settings of an API that was made again', async () => {
  const old = await the.protect(await the.first.createApi(['pay'], { rbac: true }));
  bodyOf(await the.first.delete(`/apis/${old.id}`), 204);
  const api = await the.first.createApi(['pay'], { identifier: old.identifier });
  const { gains } = await the.propose(
    'POST',
    `/apps/${(await the.first.createApp()).clientId}/apis`,
    attachment(api, 'pay'),
  );
  expect(gains).toContainEqual(earlier('"rbac":false'));
});

it('makes no change at approval that the proposal did not show', async () => {
  const [app, api, later] = [await the.first.createApp(), await the.first.createApi(), await the.first.createApi()];
  const proposal = await the.propose('PUT', `/apps/${app.clientId}/apis`, [attachment(api, 'read')]);
  bodyOf(await the.first.post(`/apps/${app.clientId}/apis`, attachment(later, 'read')), 201);
  expect((await the.approve(proposal)).body).toMatchObject({
    code: 'proposal_stale',
    detail: expect.stringContaining(later.identifier),
  });
});

it('takes two accounts that have had one identity for one person', async () => {
  const server = await startServer();
  const admin = await adminOf(server);
  const permissions = [{ audience: ADMIN_AUDIENCE, scopes: ['config:write'] }];
  const [app, identities] = [await createWebApp(admin, permissions), [{ issuer: newIssuer(), subject: 'one' }]];
  const first = await createUser(admin, { identities });
  bodyOf(await admin.patch(`/users/${first.id}`, { identities: [] }));
  const [second, other] = [await createUser(admin, { identities }), await createUser(admin)];
  const [proposer, double, colleague] = await Promise.all(
    [first, second, other].map(async (user) => {
      await giveRole(admin, user, permissions);
      return new AdminClient(
        server,
        (await signIn(server, app, user, { resource: ADMIN_AUDIENCE, scope: 'config:write' })).access_token,
      );
    }),
  );
  const proposal = await the.propose('POST', '/roles', { name: 'new' }, proposer);
  expect(codeOfProblem(await the.approve(proposal, double))).toBe('403 second_person_needed');
  bodyOf(await the.approve(proposal, colleague));
});
