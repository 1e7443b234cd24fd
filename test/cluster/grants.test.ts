import { askForToken, post, Signer } from '../proofs/signer.js';
import { type AdminClient, adminOf, type App, attachment, uniqueName } from '../support/admin-client.js';
import {
  authorizationRequest,
  authorize,
  getCode,
  passPages,
  codeOf,
  redeem,
  refresh,
  signIn,
  userinfo,
} from '../support/code-flow.js';
import { describeWithProgram } from '../support/external-program.js';
import { bodyOf, type Headers } from '../support/http.js';
import { filesIn, recoverText } from '../support/recovery.js';
import { type RedisServer, startRedis } from '../support/redis.js';
import { expectOAuthError } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { basicAuth, type Params } from '../support/tokens.js';
import { kindOf, UserAgent } from '../support/user-agent.js';
import { createUser, createWebApp, type User } from '../support/users.js';
import { expectUnavailable, firstAvailable, sharedSettings, startTokensNode } from './nodes.js';

describeWithProgram('redis-server', 'grants, on a full node and a tokens node', (path) => {
  let redis: RedisServer;
  let a: Server;
  let b: Server;
  let admin: AdminClient;
  let app: App;
  let user: User;

  const eitherNode = (index: number) => (index % 2 ? a : b);
  const twenty = <T>(ask: (node: Server) => Promise<T>) =>
    Promise.all(Array.from({ length: 20 }, (_, index) => ask(eitherNode(index))));

  beforeAll(async () => {
    // Uncompressed, so that a snapshot can be searched.
    redis = await startRedis(path, ['rdbcompression no']);
    const env = sharedSettings(redis);
    a = await startServer({ env });
    b = await startTokensNode(env);
    admin = await adminOf(a);
    const api = await admin.createApi();
    app = await createWebApp(admin, [attachment(api, 'read')], { defaultAudiences: [api.identifier] });
    user = await createUser(admin);
  });

  describe('with assertions and proofs', () => {
    const key = new Signer();
    let machine: App;
    const assertion = () => key.assertion(a.issuer, machine.clientId);
    const proof = () => key.proof(`${a.issuer}/oauth/token`);

    beforeAll(async () => {
      const api = await admin.createApi(['read'], { signingAlg: 'ES256' });
      machine = await admin.createApp([attachment(api, 'read')], {
        defaultAudiences: [api.identifier],
        jwks: key.jwks,
        clientSecret: uniqueName('a-long-secret'),
      });
    });

    it('let one of 50 simultaneous uses succeed', async () => {
      const fifty = async (params: Params, headers?: Headers) => {
        const answers = await Promise.all(
          Array.from({ length: 50 }, (_, index) => askForToken(eitherNode(index), params, headers)),
        );
        return answers.map(({ status }) => status).sort();
      };
      expect(await fifty(await assertion())).toEqual([200, ...Array(49).fill(401)]);
      expect(await fifty({}, { ...basicAuth(machine), ...(await proof()) })).toEqual([200, ...Array(49).fill(400)]);
    });

    it('answer 503 while Redis is too full for their marks, and consume neither', async () => {
      const request = [await assertion(), await proof()] as const;
      await redis.call('CONFIG', 'SET', 'maxmemory', '1');
      const answers = await Promise.all([
        askForToken(b, request[0]),
        askForToken(b, {}, { ...basicAuth(machine), ...request[1] }),
      ]).finally(() => redis.call('CONFIG', 'SET', 'maxmemory', '0'));
      answers.forEach(expectUnavailable);
      expect((await firstAvailable(() => askForToken(b, ...request))).status).toBe(200);
    });

    it('let a request be pushed to one node and opened on the other', async () => {
      const { request_uri } = bodyOf(await post(b, '/oauth/par', authorizationRequest(app), basicAuth(app)), 201);
      const browser = new UserAgent(a);
      const page = await browser.get('/oauth/authorize', { client_id: app.clientId, request_uri });
      expect((await redeem(a, app, codeOf(await passPages(browser.at(b), page, user)))).status).toBe(200);
    });
  });

  it('let every step of a flow land on another node', async () => {
    const browser = new UserAgent(a);
    const code = codeOf(await passPages(browser.at(b), await authorize(browser, app), user));
    const first = bodyOf(await redeem(a, app, code));
    const second = bodyOf(await refresh(b, app, first.refresh_token));
    expect(bodyOf(await userinfo(a, second.access_token)).sub).toBe(user.id);
    expect(kindOf(await authorize(browser, app))).toBe('redirect');
  });

  it('give exactly one 200 to 20 simultaneous redemptions of a code', async () => {
    const browser = new UserAgent(a);
    for (let round = 0; round < 5; round++) {
      const code = await getCode(browser, app, user);
      const answers = await twenty((node) => redeem(node, app, code));
      expect(answers.map(({ status, body }) => body.error ?? status).sort()).toEqual([
        200,
        ...Array(19).fill('invalid_grant'),
      ]);
    }
  });

  it('give one successor to 20 simultaneous refreshes', async () => {
    const { refresh_token } = await signIn(a, app, user);
    const answers = await twenty((node) => refresh(node, app, refresh_token));
    expect(new Set(answers.map((answer) => bodyOf(answer).refresh_token)).size).toBe(1);
  });

  it('count failed sign-ins together, even simultaneous ones', async () => {
    const [browser, { email, password }] = [new UserAgent(a), await createUser(admin)];
    const form = await authorize(browser, app);
    const submit = (node: Server, password: string) => browser.at(node).submit(form, { email, password });
    const answers = await twenty((node) => submit(node, 'not the password'));
    expect(answers.map(({ status }) => status).sort()).toEqual([...Array(10).fill(400), ...Array(10).fill(429)]);
    for (const node of [a, b]) expect((await submit(node, password)).status).toBe(429);
  });

  it('end on one node as soon as the other has disabled the user', async () => {
    const leaver = await createUser(admin);
    const tokens = await signIn(b, app, leaver);
    bodyOf(await admin.patch(`/users/${leaver.id}`, { disabled: true }));
    expectOAuthError(await refresh(b, app, tokens.refresh_token), 'invalid_grant');
  });

  it('leave nothing of an erased user in Redis, even for the master key', async () => {
    const [leaver, browser] = [await createUser(admin, { name: uniqueName('Name') }), new UserAgent(b)];
    await browser.submit(await authorize(browser, app), { email: leaver.email, password: 'not the password' });
    const tokens = await signIn(browser, app, leaver, { scope: 'openid email profile', login_hint: leaver.email });
    const recover = (dumps: Buffer[], ...ids: string[]) => {
      const text = recoverText(dumps, a.env.GRANTBOOK_MASTER_KEY!, ids);
      const sought = [leaver.email, leaver.name, user.email, tokens.refresh_token, ...browser.cookies.values()];
      return sought.filter((each) => text.includes(each));
    };

    const before = await redis.snapshot();
    expect(recover([before])).toEqual([]);
    expect(recover([before], leaver.id, user.id)).toEqual([leaver.email, leaver.name, user.email]);
    bodyOf(await admin.delete(`/users/${leaver.id}`), 204);
    expect(recover([await redis.snapshot(), ...filesIn(a.dataDir)], leaver.id, user.id)).toEqual([user.email]);
    expect((await userinfo(b, tokens.access_token)).status).toBe(401);
  });

  async function expectAllEnded(browser: UserAgent, tokens: { refresh_token: string; access_token: string }) {
    for (const node of [a, b]) {
      expectOAuthError(await firstAvailable(() => refresh(node, app, tokens.refresh_token)), 'invalid_grant');
      expect((await userinfo(node, tokens.access_token)).status).toBe(401);
      expect(kindOf(await authorize(browser.at(node), app))).toBe('sign-in');
    }
    expect((await refresh(a, app, (await signIn(b, app, user)).refresh_token)).status).toBe(200);
  }

  it('survive an orderly restart of Redis, and answer 503 meanwhile', async () => {
    const { refresh_token } = await signIn(a, app, user);
    await redis.stop();
    expect((await refresh(b, app, refresh_token)).status).toBe(503);
    expect((await authorize(new UserAgent(b), app)).status).toBe(503);
    await redis.start();
    for (const node of [a, b]) await firstAvailable(() => authorize(new UserAgent(node), app));
    expect((await refresh(b, app, refresh_token)).status).toBe(200);
  });

  it('end when Redis is flushed', async () => {
    const browser = new UserAgent(a);
    const tokens = await signIn(browser, app, user);
    await redis.call('FLUSHALL');
    await expectAllEnded(browser, tokens);
  });

  it('end when Redis is rolled back, so that neither a revocation nor the use of a code is undone', async () => {
    const browser = new UserAgent(a);
    const tokens = await signIn(browser, app, user);
    const code = await getCode(browser, app, user);
    const snapshot = await redis.snapshot();
    bodyOf(await redeem(b, app, code));
    bodyOf(await (await adminOf(a)).delete(`/users/${user.id}/grants`), 204);
    await redis.restore(snapshot);
    expectOAuthError(await firstAvailable(() => redeem(b, app, code)), 'invalid_grant');
    await expectAllEnded(browser, tokens);
  });
});
