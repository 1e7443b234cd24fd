// The behaviours that the OpenID Foundation's Basic OP and Config OP plans look at. Those about codes, redirect URIs
// and request objects are in authorize.test.ts, and those about refresh tokens in grants.test.ts.
import { createLocalJWKSet, jwtVerify } from 'jose';
import { AdminClient } from '../support/admin-client.js';
import {
  authorizationRequest,
  authorize,
  type Changes,
  codeOf,
  getCode,
  passPages,
  redeem,
  signIn,
  userinfo,
} from '../support/code-flow.js';
import { bodyOf, send } from '../support/http.js';
import { claimsOf, FORM, formOf, getToken } from '../support/tokens.js';
import { formOn, kindOf, type UserAgent } from '../support/user-agent.js';
import { createUser } from '../support/users.js';
import { Setting } from './setting.js';

const the = new Setting();
let browser: UserAgent;

beforeAll(async () => {
  browser = the.newBrowser();
  await signIn(browser, the.app, the.user);
});

const tokensFor = (changes?: Changes) => signIn(browser, the.app, the.user, changes);
const idClaimsFor = async (changes?: Changes) => claimsOf((await tokensFor(changes)).id_token);

describe('discovery', () => {
  it('describes the provider', async () => {
    const { issuer } = the.server;
    expect(bodyOf(await send(`${issuer}/.well-known/openid-configuration`))).toMatchObject({
      issuer,
      authorization_endpoint: `${issuer}/oauth/authorize`,
      token_endpoint: `${issuer}/oauth/token`,
      userinfo_endpoint: `${issuer}/oauth/userinfo`,
      end_session_endpoint: `${issuer}/oauth/logout`,
      jwks_uri: `${issuer}/oauth/jwks`,
      response_types_supported: ['code'],
      response_modes_supported: ['query', 'fragment', 'form_post', 'web_message'],
      subject_types_supported: ['public'],
      id_token_signing_alg_values_supported: ['RS256'],
      code_challenge_methods_supported: ['S256'],
      grant_types_supported: expect.arrayContaining(['authorization_code', 'refresh_token']),
      scopes_supported: expect.arrayContaining(['openid', 'profile', 'email']),
      claims_supported: expect.arrayContaining(['sub', 'name', 'email', 'email_verified']),
      token_endpoint_auth_methods_supported: expect.arrayContaining([
        'client_secret_basic',
        'client_secret_post',
        'none',
      ]),
      authorization_response_iss_parameter_supported: true,
      // It is true when left out.
      request_uri_parameter_supported: false,
    });
  });
});

describe('an ID token', () => {
  it('is signed with a published RS256 key, for the client and never the API', async () => {
    const { id_token } = await tokensFor({ nonce: 'n-0S6_WzA2Mj' });
    const keys = createLocalJWKSet(bodyOf(await send(`${the.server.url}/oauth/jwks`)));
    const { payload, protectedHeader } = await jwtVerify(id_token, keys, {
      algorithms: ['RS256'],
      maxTokenAge: 60,
      requiredClaims: ['exp', 'auth_time'],
    });
    expect(payload).toMatchObject({
      iss: the.server.issuer,
      aud: the.app.clientId,
      sub: the.user.id,
      nonce: 'n-0S6_WzA2Mj',
    });
    expect(protectedHeader).toHaveProperty('kid');
    expect(protectedHeader.typ).not.toBe('at+jwt');
  });

  it('has no nonce unless one was sent, and is not issued without openid', async () => {
    expect(await idClaimsFor()).not.toHaveProperty('nonce');
    expect(await tokensFor({ scope: 'read' })).not.toHaveProperty('id_token');
  });

  it('comes uncached, also to a client that posts its secret', async () => {
    const { clientId, clientSecret } = the.app;
    const code = await getCode(browser, the.app, the.user);
    const answer = await redeem(the.server, { clientId }, code, { client_secret: clientSecret });
    expect(bodyOf(answer)).toMatchObject({ token_type: 'Bearer', expires_in: 3600, id_token: expect.any(String) });
    expect(answer.headers['cache-control']).toContain('no-store');
  });

  it('is no access token', async () => {
    const { id_token } = await tokensFor();
    expect((await userinfo(the.server, id_token)).status).toBe(401);
    expect((await new AdminClient(the.server, id_token).get('/apis')).status).toBe(401);
  });

  it.each<Changes>([
    { display: 'page' },
    { display: 'popup' },
    { ui_locales: 'se' },
    { claims_locales: 'se' },
    { acr_values: '1 2' },
    { claims: '{"userinfo":{"name":{"essential":true}}}' },
    { scope: 'phone address email profile openid' },
  ])('is issued for a request with %j', async (changes) => {
    expect((await idClaimsFor(changes)).sub).toBe(the.user.id);
  });
});

describe('userinfo', () => {
  it('gives the claims of the granted scopes only, which access tokens never carry', async () => {
    const { id: sub, email, name } = the.user;
    const claimsFor = async (scope: string) =>
      bodyOf(await userinfo(the.server, (await tokensFor({ scope })).access_token));
    expect(await claimsFor('openid')).toEqual({ sub });
    expect(await claimsFor('openid address phone')).toEqual({ sub });
    expect(await claimsFor('openid email')).toEqual({ sub, email, email_verified: true });
    const profile = await claimsFor('openid profile');
    expect([profile.name, profile.email]).toEqual([name, undefined]);
    const accessClaims = claimsOf((await tokensFor({ scope: 'openid email profile' })).access_token);
    expect(JSON.stringify(accessClaims)).not.toMatch(new RegExp(`${email}|${name}`));
  });

  it('takes a POST, with the token in the header or in the body, but not in both', async () => {
    const { access_token } = await tokensFor();
    const post = (headers: Record<string, string>, body?: string) =>
      send(`${the.server.url}/oauth/userinfo`, { method: 'POST', headers, body });
    const bearer = { authorization: `Bearer ${access_token}` };
    expect(bodyOf(await post(bearer)).sub).toBe(the.user.id);
    expect(bodyOf(await post(FORM, formOf({ access_token }))).sub).toBe(the.user.id);
    expect((await post({ ...FORM, ...bearer }, formOf({ access_token }))).status).toBe(400);
  });

  it('refuses as RFC 6750 says', async () => {
    const refusalOf = async (token: string) => {
      const { status, headers } = await userinfo(the.server, token);
      return `${status} ${/error="(\w+)"/.exec(headers['www-authenticate']!)?.[1]}`;
    };
    const bare = await send(`${the.server.url}/oauth/userinfo`);
    expect([bare.status, bare.headers['www-authenticate']]).toEqual([
      401,
      expect.stringMatching(/^Bearer(?!.*error=)/),
    ]);
    const [{ access_token }, withoutOpenid] = [await tokensFor(), await tokensFor({ scope: 'read' })];
    expect(await refusalOf('nonsense')).toBe('401 invalid_token');
    expect(await refusalOf(access_token.replace(/[^.]+$/, withoutOpenid.access_token.split('.')[2]!))).toBe(
      '401 invalid_token',
    );
    expect(await refusalOf(withoutOpenid.access_token)).toBe('403 insufficient_scope');
    expect(
      await refusalOf(await getToken(the.server, await the.newApp({ grantTypes: ['client_credentials'] }))),
    ).toMatch(/^40[13] /);
    await the.letPass(3601);
    expect(await refusalOf(access_token)).toBe('401 invalid_token');
  });
});

describe('prompt, max_age and hints', () => {
  it('prompt=none shows no page, and keeps auth_time', async () => {
    the.expectErrorAtApp(await authorize(the.newBrowser(), the.app, { prompt: 'none' }), 'login_required');
    const { auth_time } = await idClaimsFor();
    await the.letPass(5);
    const code = codeOf(await authorize(browser, the.app, { prompt: 'none', max_age: '10000' }));
    expect(claimsOf(bodyOf(await redeem(the.server, the.app, code)).id_token).auth_time).toBe(auth_time);
    the.expectErrorAtApp(await authorize(browser, the.app, { prompt: 'none', max_age: '1' }), 'login_required');
  });

  it.each<Changes>([{ prompt: 'login' }, { prompt: 'login consent' }, { max_age: '1' }, { max_age: '0' }])(
    '%j asks for the password again, once',
    async (changes) => {
      const { auth_time } = await idClaimsFor();
      await the.letPass(5);
      expect(kindOf(await authorize(browser, the.app, changes))).toBe('sign-in');
      expect((await idClaimsFor(changes)).auth_time).toBeGreaterThanOrEqual(auth_time + 5);
    },
  );

  it('max_age=0 leaves time to read the consent page', async () => {
    const page = await authorize(browser, await the.newApp({ requireConsent: true }), { max_age: '0' });
    const consent = await browser.submit(page, { email: the.user.email, password: the.user.password });
    await the.letPass(20);
    expect((await browser.submit(consent, { decision: 'allow' })).headers.location).toContain('code=');
  });

  it('login_hint fills in the email', async () => {
    const page = await authorize(the.newBrowser(), the.app, { login_hint: the.user.email });
    expect(formOn(page).fields.email).toBe(the.user.email);
  });

  it('id_token_hint, even expired, admits that user and no other', async () => {
    const own = (await tokensFor()).id_token;
    const others = (await signIn(the.server, the.app, await createUser(the.admin))).id_token;
    await the.letPass(2 * 3600);
    expect((await authorize(browser, the.app, { prompt: 'none', id_token_hint: own })).headers.location).toContain(
      'code=',
    );
    the.expectErrorAtApp(
      await authorize(browser, the.app, { prompt: 'none', id_token_hint: others }),
      'login_required',
    );
    const page = await authorize(browser, the.app, { id_token_hint: others });
    the.expectErrorAtApp(await passPages(browser, page, the.user), 'login_required');
    the.expectErrorAtApp(await authorize(browser, the.app, { id_token_hint: 'a.b.c' }), 'invalid_request');
  });
});

describe('CORS', () => {
  const origin = 'https://spa.example.com';
  const preflight = {
    origin,
    'access-control-request-method': 'POST',
    'access-control-request-headers': 'authorization',
  };

  it.each([
    ['POST', '/oauth/token'],
    ['GET', '/oauth/userinfo'],
    ['GET', '/oauth/jwks'],
    ['GET', '/.well-known/openid-configuration'],
    ['GET', '/.well-known/oauth-authorization-server'],
  ])('lets any origin read %s %s, refusals too, but not with cookies', async (method, path) => {
    const { headers } = await send(the.server.url + path, { method, headers: { origin } });
    expect([headers['access-control-allow-origin'], headers['access-control-allow-credentials']]).toEqual([
      '*',
      undefined,
    ]);
  });

  it.each(['/oauth/token', '/oauth/userinfo'])('allows an Authorization header on %s', async (path) => {
    const { status, headers } = await send(the.server.url + path, { method: 'OPTIONS', headers: preflight });
    expect([status, headers['access-control-allow-origin']]).toEqual([204, '*']);
    expect(headers['access-control-allow-headers']).toMatch(/authorization/i);
  });

  it.each(['authorize', 'sign-in', 'consent', 'logout', 'sign-out'])('is never offered on /oauth/%s', async (path) => {
    for (const method of ['GET', 'POST', 'OPTIONS']) {
      const url = `${the.server.url}/oauth/${path}?${formOf(authorizationRequest(the.app))}`;
      const { status, headers } = await send(url, { method, headers: preflight });
      expect(status).toBeLessThan(500);
      expect(headers).not.toHaveProperty('access-control-allow-origin');
    }
  });
});
