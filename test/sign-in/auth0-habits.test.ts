import { ADMIN_AUDIENCE, attachment } from '../support/admin-client.js';
import { authorizationRequest, authorize, getCode, redeem, REDIRECT_URI, signIn, STATE } from '../support/code-flow.js';
import { bodyOf, type Headers, send } from '../support/http.js';
import { expectOAuthError } from '../support/refusals.js';
import { claimsOf, FORM, formOf, requestToken } from '../support/tokens.js';
import { kindOf, UserAgent } from '../support/user-agent.js';
import { expectErrorPage, Setting } from './setting.js';

const the = new Setting();
const APP_ORIGIN = new URL(REDIRECT_URI).origin;

it("serves the paths that Auth0's SDKs have built in", async () => {
  const { url } = the.server;
  expect(kindOf(await the.newBrowser().get('/authorize', authorizationRequest(the.app)))).toBe('sign-in');
  expect(bodyOf(await send(`${url}/.well-known/jwks.json`))).toEqual(bodyOf(await send(`${url}/oauth/jwks`)));
  const { access_token } = await signIn(the.server, the.app, the.user);
  expect(bodyOf(await send(`${url}/userinfo`, { headers: { authorization: `Bearer ${access_token}` } })).sub).toBe(
    the.user.id,
  );
});

describe('logout with no hint', () => {
  const returnTo = 'https://www.example.com/bye';

  async function logOut(path: string, query: Record<string, string>, headers: Headers) {
    const [app, browser] = [await the.newApp({ postLogoutRedirectUris: [returnTo] }), the.newBrowser()];
    await getCode(browser, app, the.user);
    const page = await new UserAgent(the.server, headers, new Map(browser.cookies)).get(path, {
      client_id: app.clientId,
      ...query,
    });
    return { page, isSignedIn: kindOf(await authorize(browser, app)) === 'redirect' };
  }

  it.each<[string, Record<string, string>, Headers]>([
    ['/v2/logout', { returnTo }, { referer: `${APP_ORIGIN}/account`, 'sec-fetch-dest': 'document' }],
    ['/v2/logout', {}, { referer: 'https://www.example.com:443/' }],
    ['/oauth/logout', { post_logout_redirect_uri: returnTo }, { origin: APP_ORIGIN }],
  ])("at %s does not ask a browser that comes from the app's origin (%#)", async (path, query, headers) => {
    expect(await logOut(path, query, headers)).toMatchObject({
      page: { headers: { location: returnTo } },
      isSignedIn: false,
    });
  });

  it.each<Headers>([
    {},
    { referer: `${APP_ORIGIN}.example.org/` },
    { referer: `https://other.example.com/?${APP_ORIGIN}` },
    { referer: `${APP_ORIGIN}:8443/` },
    { origin: 'null', referer: `${APP_ORIGIN}/` },
    { referer: `${APP_ORIGIN}/`, 'sec-fetch-dest': 'image' },
  ])('asks with %j', async (headers) => {
    const { page, isSignedIn } = await logOut('/v2/logout', { returnTo }, headers);
    expect([kindOf(page), isSignedIn]).toEqual(['sign-out', true]);
  });

  it('goes to no address that is not registered', async () => {
    expectErrorPage((await logOut('/v2/logout', { returnTo: `${returnTo}/x` }, { referer: APP_ORIGIN })).page);
  });
});

describe('the response mode', () => {
  it('fragment puts codes and errors after the #', async () => {
    const browser = the.newBrowser();
    const answer = async () => {
      const url = new URL(
        (await authorize(browser, the.app, { response_mode: 'fragment', prompt: 'none' })).headers.location!,
      );
      expect(url.search).toBe('');
      return Object.fromEntries(new URLSearchParams(url.hash.slice(1)));
    };
    expect(await answer()).toMatchObject({ error: 'login_required', state: STATE });
    await getCode(browser, the.app, the.user);
    expect((await redeem(the.server, the.app, (await answer()).code!)).status).toBe(200);
  });

  it("web_message can be framed by the redirect URI's origin alone, and its sign-in page by nobody", async () => {
    const browser = the.newBrowser();
    const form = await authorize(browser, the.app, { response_mode: 'web_message', state: '"><script>' });
    expect(form.headers['content-security-policy']).toContain("frame-ancestors 'none'");
    const { headers, text } = await browser.submit(form, { email: the.user.email, password: the.user.password });
    expect(headers['content-security-policy']).toContain(`frame-ancestors ${APP_ORIGIN};`);
    expect(text).toContain(`data-origin="${APP_ORIGIN}"`);
    expect(text.match(/<script>/g)).toHaveLength(1);
  });

  it('web_message is refused for an address that has no origin', async () => {
    const app = await the.newApp({ redirectUris: ['com.example.app:/done'] });
    expectErrorPage(
      await authorize(the.newBrowser(), app, { response_mode: 'web_message', redirect_uri: 'com.example.app:/done' }),
    );
  });
});

it("reads the audience from the token URL's query when the body has none, and never credentials", async () => {
  const app = await the.admin.createApp([attachment(the.api, 'read', 'write')]);
  const ask = (query: Record<string, string>, body = {}) =>
    requestToken(the.server, app, body, `/oauth/token?${formOf(query)}`);
  for (const name of ['audience', 'resource'])
    expect(claimsOf(bodyOf(await ask({ [name]: the.api.identifier, scope: 'read' })).access_token)).toMatchObject({
      aud: the.api.identifier,
      scope: 'read write',
    });
  expect((await ask({ audience: ADMIN_AUDIENCE }, { resource: the.api.identifier })).status).toBe(200);
  const inUrl = formOf({ client_id: app.clientId, audience: the.api.identifier });
  const body = formOf({ grant_type: 'client_credentials', client_secret: app.clientSecret });
  expectOAuthError(
    await send(`${the.server.url}/oauth/token?${inUrl}`, { method: 'POST', headers: FORM, body }),
    'invalid_client',
    401,
  );
});
