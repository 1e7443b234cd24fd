import { attachment } from '../support/admin-client.js';
import { authorize, getCode, redeem, refresh, signIn, userinfo } from '../support/code-flow.js';
import { bodyOf } from '../support/http.js';
import { expectOAuthError, expectProblem } from '../support/refusals.js';
import { claimsOf } from '../support/tokens.js';
import { kindOf } from '../support/user-agent.js';
import { createUser, type User } from '../support/users.js';
import { expectErrorPage, Setting } from './setting.js';

const the = new Setting();

const newGrant = (app = the.app) => signIn(the.server, app, the.user);
const rotate = async (token: string, app = the.app) => bodyOf(await refresh(the.server, app, token));

describe('a refresh token', () => {
  it('goes only to an app with that grant', async () => {
    const app = await the.newApp({ grantTypes: ['authorization_code'] });
    expect(await signIn(the.server, app, the.user, { scope: 'openid offline_access' })).not.toHaveProperty(
      'refresh_token',
    );
  });

  it.each(['confidential', 'public'])(
    'of a %s app rotates, and its ID token tells of the same sign-in',
    async (type) => {
      const app = await the.newApp({ type });
      const first = await newGrant(app);
      await the.letPass(30);
      const second = await rotate(first.refresh_token, app);
      expect(second.refresh_token).not.toBe(first.refresh_token);
      const { iss, sub, aud, auth_time, iat } = claimsOf(first.id_token);
      expect(claimsOf(second.id_token)).toMatchObject({ iss, sub, aud, auth_time });
      expect(claimsOf(second.id_token).iat).toBeGreaterThan(iat);
      expect((await userinfo(the.server, second.access_token)).status).toBe(200);
    },
  );

  it('narrows one access token and leaves the grant whole', async () => {
    const narrow = bodyOf(
      await refresh(the.server, the.app, (await newGrant()).refresh_token, { scope: 'write delete' }),
    );
    expect(claimsOf(narrow.access_token).scope).toBe('write');
    expect(claimsOf((await rotate(narrow.refresh_token)).access_token).scope).toBe('read write');
  });

  it('gains neither an API scope nor an OpenID scope', async () => {
    const { refresh_token } = await signIn(the.server, the.app, the.user, { scope: 'openid read' });
    const wider = bodyOf(await refresh(the.server, the.app, refresh_token, { scope: 'openid email read write' }));
    expect(wider.scope.split(' ').sort()).toEqual(['openid', 'read']);
    expect(bodyOf(await userinfo(the.server, wider.access_token))).toEqual({ sub: the.user.id });
  });

  it('is not used up by a request that fails', async () => {
    const { refresh_token } = await newGrant();
    expectOAuthError(await refresh(the.server, the.app, refresh_token, { scope: 'delete' }), 'invalid_scope');
    expectOAuthError(await refresh(the.server, the.app, refresh_token, { resource: 'urn:nothing' }), 'invalid_target');
    expectOAuthError(await refresh(the.server, await the.newApp(), refresh_token), 'invalid_grant');
    expectOAuthError(await refresh(the.server, the.app, refresh_token.slice(0, -4)), 'invalid_grant');
    await the.letPass(11);
    expect((await refresh(the.server, the.app, refresh_token)).status).toBe(200);
  });

  it('is not a code, nor a code a refresh token', async () => {
    const code = await getCode(the.newBrowser(), the.app, the.user);
    expectOAuthError(await refresh(the.server, the.app, code), 'invalid_grant');
    const { refresh_token } = bodyOf(await redeem(the.server, the.app, code));
    expectOAuthError(await redeem(the.server, the.app, refresh_token), 'invalid_grant');
  });

  it('reused within 10 s gets the same successor', async () => {
    const { refresh_token } = await newGrant();
    const answers = await Promise.all(Array.from({ length: 5 }, () => rotate(refresh_token)));
    the.clock.advance(5);
    answers.push(await rotate(refresh_token));
    expect(new Set(answers.map((answer) => answer.refresh_token)).size).toBe(1);
    await the.letPass(60);
    expect((await refresh(the.server, the.app, answers[0].refresh_token)).status).toBe(200);
  });

  it.each([1, 3])('reused later, %i rotations on, revokes its family and no other', async (rotations) => {
    const browser = the.newBrowser();
    const [first, other] = [await signIn(browser, the.app, the.user), await signIn(browser, the.app, the.user)];
    let latest = first;
    for (let done = 0; done < rotations; done++) latest = await rotate(latest.refresh_token);
    await the.letPass(11);
    expectOAuthError(await refresh(the.server, the.app, first.refresh_token), 'invalid_grant');
    expectOAuthError(await refresh(the.server, the.app, latest.refresh_token), 'invalid_grant');
    expect((await userinfo(the.server, latest.access_token)).status).toBe(401);
    expect((await refresh(the.server, the.app, other.refresh_token)).status).toBe(200);
  });

  it('expires refreshTokenTtl after the sign-in, however it rotates', async () => {
    const app = await the.newApp({ refreshTokenTtl: 600 });
    const first = await newGrant(app);
    await the.letPass(550);
    const second = await rotate(first.refresh_token, app);
    await the.letPass(51);
    expectOAuthError(await refresh(the.server, app, second.refresh_token), 'invalid_grant');
  });

  it('stays dead when its app is disabled and enabled, or deleted and created again', async () => {
    const fields = { clientId: 'reborn', clientSecret: 'a-secret-of-some-length' };
    const app = { ...(await the.newApp(fields)), ...fields };
    const first = await newGrant(app);
    for (const disabled of [true, false]) bodyOf(await the.admin.patch('/apps/reborn', { disabled }));
    expectOAuthError(await refresh(the.server, app, first.refresh_token), 'invalid_grant');
    const second = await newGrant(app);
    bodyOf(await the.admin.delete('/apps/reborn'), 204);
    await the.newApp(fields);
    expectOAuthError(await refresh(the.server, app, second.refresh_token), 'invalid_grant');
  });
});

describe("a user's grants", () => {
  it('are listed without secrets, until they expire', async () => {
    const [user, app] = [await createUser(the.admin), await the.newApp({ refreshTokenTtl: 7200 })];
    await rotate((await signIn(the.server, app, user, { scope: 'openid read' })).refresh_token, app);
    const grants = await the.admin.list(`/users/${user.id}/grants`);
    expect(grants).toEqual([
      {
        id: expect.any(String),
        clientId: app.clientId,
        appName: app.name,
        lentBy: null,
        apis: [attachment(the.api, 'read')],
        scopes: ['openid'],
        createdAt: expect.any(String),
        expiresAt: expect.any(String),
      },
    ]);
    expect((Date.parse(grants[0].expiresAt) - Date.parse(grants[0].createdAt)) / 1000).toBeCloseTo(7200, -2);
    await the.letPass(7201);
    expect(await the.admin.list(`/users/${user.id}/grants`)).toEqual([]);
    expectProblem(await the.admin.get('/users/usr_nobody/grants'), 404);
  });

  const change = async (user: User, fields: object) => bodyOf(await the.admin.patch(`/users/${user.id}`, fields));

  it.each<[string, (user: User) => Promise<unknown>]>([
    ['signing out everywhere', async (user) => bodyOf(await the.admin.delete(`/users/${user.id}/grants`), 204)],
    ['a new password', (user) => change(user, { password: (user.password = 'another password') })],
    [
      'disabling, even when undone',
      (user) => change(user, { disabled: true }).then(() => change(user, { disabled: false })),
    ],
  ])('end, with their sessions, codes and access tokens, on %s', async (_, end) => {
    const [user, browser, bystander] = [await createUser(the.admin), the.newBrowser(), await newGrant()];
    const tokens = await signIn(browser, the.app, user);
    const code = await getCode(browser, the.app, user);
    await end(user);

    expectOAuthError(await refresh(the.server, the.app, tokens.refresh_token), 'invalid_grant');
    expectOAuthError(await redeem(the.server, the.app, code), 'invalid_grant');
    expect((await userinfo(the.server, tokens.access_token)).status).toBe(401);
    expect(kindOf(await authorize(browser, the.app))).toBe('sign-in');
    expect(await the.admin.list(`/users/${user.id}/grants`)).toEqual([]);
    await rotate(bystander.refresh_token);
    await rotate((await signIn(browser, the.app, user)).refresh_token);
  });

  it('outlast a change of name, which userinfo shows at once', async () => {
    const user = await createUser(the.admin);
    const tokens = await signIn(the.server, the.app, user, { scope: 'openid profile' });
    await change(user, { name: 'Grace Hopper' });
    expect(bodyOf(await userinfo(the.server, tokens.access_token)).name).toBe('Grace Hopper');
  });
});

describe('RP-initiated logout', () => {
  const post_logout_redirect_uri = 'https://app.example.com/bye';

  async function signedIn() {
    const [app, browser] = [await the.newApp({ postLogoutRedirectUris: [post_logout_redirect_uri] }), the.newBrowser()];
    const tokens = await signIn(browser, app, the.user);
    // With the cookies of before, so that only the server can have ended the session.
    const before = browser.copy();
    return { app, browser, tokens, isSignedIn: async () => kindOf(await authorize(before, app)) === 'redirect' };
  }

  it.each(['get', 'post'] as const)(
    'by %s with an id_token_hint ends the session, and not refresh tokens',
    async (method) => {
      const { app, browser, tokens, isSignedIn } = await signedIn();
      const page = await browser[method]('/oauth/logout', {
        id_token_hint: tokens.id_token,
        post_logout_redirect_uri,
        state: 'abc',
      });
      expect(page.headers.location).toBe(`${post_logout_redirect_uri}?state=abc`);
      expect(await isSignedIn()).toBe(false);
      await rotate(tokens.refresh_token, app);
    },
  );

  it("asks first when there is no hint, or another user's", async () => {
    const { app, browser, isSignedIn } = await signedIn();
    const { id_token } = await signIn(the.server, app, await createUser(the.admin));
    expect(kindOf(await browser.get('/oauth/logout', { id_token_hint: id_token }))).toBe('sign-out');
    const page = await browser.get('/oauth/logout', { client_id: app.clientId, post_logout_redirect_uri });
    expect(await isSignedIn()).toBe(true);
    expect((await browser.submit(page)).headers.location).toBe(post_logout_redirect_uri);
    expect(await isSignedIn()).toBe(false);
  });

  it('asks first on a hint that is no ID token of ours', async () => {
    const { browser, tokens, isSignedIn } = await signedIn();
    for (const id_token_hint of [tokens.access_token, tokens.id_token.replace(/[^.]+$/, ''), 'nonsense'])
      expect(kindOf(await browser.get('/oauth/logout', { id_token_hint }))).toBe('sign-out');
    expect(await isSignedIn()).toBe(true);
  });

  it("refuses a URI that the app did not register, and another app's hint", async () => {
    const { browser, tokens, isSignedIn } = await signedIn();
    const requests: Record<string, string>[] = [
      { id_token_hint: tokens.id_token, post_logout_redirect_uri: `${post_logout_redirect_uri}?more` },
      { post_logout_redirect_uri },
      { id_token_hint: tokens.id_token, client_id: the.app.clientId },
    ];
    for (const request of requests) expectErrorPage(await browser.get('/oauth/logout', request));
    expect(await isSignedIn()).toBe(true);
  });

  it('tells a visitor with no session that they are signed out', async () => {
    expect(await the.newBrowser().get('/oauth/logout')).toMatchObject({
      status: 200,
      text: expect.stringContaining('signed out'),
    });
  });
});
