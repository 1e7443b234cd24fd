import * as oidc from 'openid-client';
import { type AdminClient, adminOf, attachment } from '../support/admin-client.js';
import { passPages, REDIRECT_URI } from '../support/code-flow.js';
import { type Server, startServer } from '../support/server.js';
import { verifyToken } from '../support/tokens.js';
import { formOn, UserAgent } from '../support/user-agent.js';
import { createUser, createWebApp, type User } from '../support/users.js';

let server: Server;
let admin: AdminClient;
let user: User;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
  user = await createUser(admin, { name: 'Ada Lovelace' });
});

const signInAt = async (url: URL, browser = new UserAgent(server)) =>
  passPages(browser, await browser.get(url.href), user);

describe('openid-client', () => {
  it.each([
    ['confidential', 'query'],
    ['public', 'form_post'],
  ])('signs in to a %s app by %s, reads userinfo, refreshes and signs out', async (type, response_mode) => {
    const api = await admin.createApi(['read', 'write'], { signingAlg: 'ES256' });
    const bye = 'https://app.example.com/bye';
    const app = await createWebApp(admin, [attachment(api, 'read')], { type, postLogoutRedirectUris: [bye] });
    const authentication = type === 'public' ? oidc.None() : oidc.ClientSecretBasic(app.clientSecret);
    const provider = await oidc.discovery(new URL(server.url), app.clientId, undefined, authentication, {
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
    });
    const checks = {
      pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
      expectedState: oidc.randomState(),
      expectedNonce: oidc.randomNonce(),
      maxAge: 300,
    };
    const url = oidc.buildAuthorizationUrl(provider, {
      redirect_uri: REDIRECT_URI,
      response_mode,
      resource: api.identifier,
      scope: 'openid profile email read write',
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      max_age: '300',
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: 'S256',
    });

    const browser = new UserAgent(server);
    const page = await signInAt(url, browser);
    const callback =
      response_mode === 'query'
        ? new URL(page.headers.location!)
        : new Request(REDIRECT_URI, { method: 'POST', body: new URLSearchParams(formOn(page).fields) });
    const tokens = await oidc.authorizationCodeGrant(provider, callback, checks);
    expect(tokens.claims()).toMatchObject({ sub: user.id, aud: app.clientId });
    expect(await oidc.fetchUserInfo(provider, tokens.access_token, user.id)).toMatchObject({
      email: user.email,
      name: user.name,
    });

    const refreshed = await oidc.refreshTokenGrant(provider, tokens.refresh_token!);
    expect(await verifyToken(server, refreshed.access_token, api.identifier)).toMatchObject({
      sub: user.id,
      scope: 'read',
    });

    const logout = oidc.buildEndSessionUrl(provider, {
      id_token_hint: refreshed.id_token!,
      post_logout_redirect_uri: bye,
    });
    expect((await browser.get(logout.href)).headers.location).toBe(bye);
  });
});
