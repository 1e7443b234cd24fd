import fc from 'fast-check';
import { TOKEN_EXCHANGE } from '../../src/domain/entities.js';
import { Setting } from '../sign-in/setting.js';
import { ADMIN, ADMIN_AUDIENCE, attachment, revisionOf, uniqueName } from '../support/admin-client.js';
import { authorize, callbackOf, passPages, redeem, refresh, signIn, userinfo } from '../support/code-flow.js';
import { bodyOf, send } from '../support/http.js';
import { expectOAuthError, expectProblem } from '../support/refusals.js';
import { basicAuth, claimsOf, FORM, formOf, getToken, requestToken } from '../support/tokens.js';
import { createUser, createWebApp, giveRole } from '../support/users.js';

const setting = new Setting();
const inSeconds = (seconds: number): string => new Date(setting.clock.now + seconds * 1000).toISOString();

it('is agreed on by real tokens, explain and the access review, on either side of the instant', async () => {
  const SCOPES = ['a', 'b', 'c'];
  const access = fc.record({
    scopes: fc.subarray(SCOPES, { minLength: 1 }),
    step: fc.option(fc.integer({ min: 1, max: 3 }), { freq: 4 }),
  });
  const user = setting.user;
  const browser = setting.newBrowser();

  await fc.assert(
    fc.asyncProperty(access, fc.array(access, { minLength: 1, maxLength: 3 }), async (attached, roles) => {
      const { admin, server, clock } = setting;
      const start = clock.now;
      const timeOf = (step: number): string => new Date(start + step * 100_000).toISOString();
      const expiresAt = ({ step }: typeof attached) => (step === null ? null : timeOf(step));
      const api = await admin.createApi(SCOPES, { rbac: true, signingAlg: 'ES256' });
      const app = await createWebApp(admin, [
        { ...attachment(api, ...attached.scopes), expiresAt: expiresAt(attached) } as any,
      ]);
      for (const role of roles) {
        const { id } = bodyOf(
          await admin.post('/roles', { name: uniqueName('role'), permissions: [attachment(api, ...role.scopes)] }),
          201,
        );
        bodyOf(await admin.put(`/users/${user.id}/roles/${id}`, { expiresAt: expiresAt(role) }), 204);
      }
      const holds = (each: typeof attached, scope: string, step: number) =>
        each.scopes.includes(scope) && (each.step ?? Infinity) > step;
      const expectedAt = (step: number) =>
        SCOPES.filter((scope) => holds(attached, scope, step) && roles.some((role) => holds(role, scope, step)));
      const explained = async (at?: string) =>
        bodyOf(
          await admin.post('/audit/explain', { clientId: app.clientId, userId: user.id, resource: api.identifier, at }),
        ).granted;
      const reviewed = async (at: string) =>
        (await admin.list('/audit/access', { audience: api.identifier, from: at, to: at }))
          .filter(({ userId }) => userId === user.id)
          .map(({ scope }) => scope)
          .sort();

      for (let step = 0; step <= 3; step++) {
        const { code } = callbackOf(
          await passPages(browser, await authorize(browser, app, { resource: api.identifier, scope: undefined }), user),
        );
        const claims = code ? claimsOf(bodyOf(await redeem(server, app, code)).access_token) : undefined;
        expect([claims?.scope.split(' ') ?? [], await explained(), await reviewed(inSeconds(0))]).toEqual(
          Array(3).fill(expectedAt(step)),
        );
        const shrinksAt = [1, 2, 3].find((later) => later > step && expectedAt(later).length < expectedAt(step).length);
        if (shrinksAt) expect(claims.exp).toBe(Math.floor(Date.parse(timeOf(shrinksAt)) / 1000));
        clock.advance(step === 0 ? 130 : 100);
      }
      for (let step = 1; step <= 3; step++) {
        const justBefore = new Date(Date.parse(timeOf(step)) - 1).toISOString();
        expect([
          await explained(justBefore),
          await reviewed(justBefore),
          await explained(timeOf(step)),
          await reviewed(timeOf(step)),
        ]).toEqual([expectedAt(step - 1), expectedAt(step - 1), expectedAt(step), expectedAt(step)]);
      }
      await setting.letPass(0);
    }),
    { seed: 19, numRuns: 8 },
  );
});

it('stays when it is left out, goes with null, and must be in the future', async () => {
  const { admin, api } = setting;
  const expiresAt = inSeconds(600);
  const app = await admin.createApp([{ ...attachment(api, 'read'), expiresAt } as any]);
  const replace = (more: object) => admin.put(`/apps/${app.clientId}/apis`, [{ ...attachment(api, 'write'), ...more }]);
  expect(bodyOf(await replace({})).items[0].expiresAt).toBe(expiresAt);
  expectProblem(await replace({ expiresAt: inSeconds(-1) }), 400, 'expiresAt');
  expectProblem(await replace({ expiresAt: '2100-01-01' }), 400);
  expect(bodyOf(await replace({ expiresAt: null })).items[0]).not.toHaveProperty('expiresAt');
  expectProblem(
    await admin.post('/roles', { name: 'brief', permissions: [{ ...attachment(api, 'read'), expiresAt }] }),
    400,
    'permissions',
  );
  expectProblem(
    await admin.put(`/apps/${ADMIN.clientId}/apis`, [
      { audience: ADMIN_AUDIENCE, scopes: ['config:write'], expiresAt },
    ]),
    409,
  );
});

it('cuts short what is made from an earlier token', async () => {
  const { admin, server } = setting;
  const [front, back] = [await admin.createApi(), await admin.createApi(['read'], { allowTokenExchange: true })];
  const caller = await admin.createApp([attachment(front, 'read'), attachment(back, 'read')]);
  const service = await admin.createApp([attachment(back, 'read')], {
    grantTypes: [TOKEN_EXCHANGE],
    serves: [front.identifier],
  });
  const token = await getToken(server, caller, { resource: front.identifier });
  const expiresAt = inSeconds(60);
  bodyOf(
    await admin.patch(`/apps/${caller.clientId}`, {
      apis: [{ ...attachment(front, 'read'), expiresAt }, attachment(back, 'read')],
    }),
  );

  const exchanged = await getToken(server, service, {
    grant_type: TOKEN_EXCHANGE,
    subject_token: token,
    subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    resource: back.identifier,
  });
  const seen = await send(`${server.url}/oauth/introspect`, {
    method: 'POST',
    headers: { ...FORM, ...basicAuth(service) },
    body: formOf({ token }),
  });
  expect([claimsOf(exchanged).exp, bodyOf(seen).exp]).toEqual(Array(2).fill(Math.floor(Date.parse(expiresAt) / 1000)));
});

it('is left alone for those who hold a role when it is given to many', async () => {
  const { admin } = setting;
  const user = await createUser(admin);
  const role = await giveRole(admin, user, []);
  const before = await admin.revision();
  expect(
    (await admin.post(`/roles/${role.id}/users`, { userIds: [user.id], expiresAt: inSeconds(60) })).status,
  ).toBeLessThan(300);
  expect(await admin.eventsAfter(before)).toEqual([]);
});

it('is not undone by applying the same document again', async () => {
  const { admin, api } = setting;
  const document = {
    apps: [
      {
        name: uniqueName('app'),
        grantTypes: ['client_credentials'],
        apis: [{ ...attachment(api, 'read'), expiresAt: inSeconds(60) }],
        defaultAudiences: [api.identifier],
      },
    ],
  };
  const [app] = bodyOf(await admin.put('/config', document)).secrets;
  setting.clock.advance(61);
  expect(bodyOf(await admin.put('/config', document)).changes).toEqual([]);
  expectOAuthError(await requestToken(setting.server, app, { resource: api.identifier }), 'invalid_target');
});

it("ends an app's tokens and a user's sign-ins, as events with an actor and a reason", async () => {
  const { admin, server } = setting;
  const [app, user] = [await setting.newApp(), await createUser(admin)];
  for (const [path, type] of [
    [`/apps/${app.clientId}/tokens`, 'AppTokensEnded'],
    [`/users/${user.id}/grants`, 'UserSignedOut'],
  ]) {
    const tokens = await signIn(server, app, user);
    const answer = await admin.delete(path!, { 'grantbook-reason': 'A leak' });
    expect(await admin.eventsAfter(revisionOf(answer) - 1)).toMatchObject([
      { type, actor: ADMIN.clientId, reason: 'A leak' },
    ]);
    expect((await userinfo(server, tokens.access_token)).status).toBe(401);
    expectOAuthError(await refresh(server, app, tokens.refresh_token), 'invalid_grant');
  }
});
