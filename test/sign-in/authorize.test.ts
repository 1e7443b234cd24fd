import { createHash } from 'node:crypto';
import {
  authorizationRequest,
  authorize,
  callbackOf,
  type Changes,
  codeOf,
  getCode,
  passPages,
  redeem,
  REDIRECT_URI,
  refresh,
  signIn,
  STATE,
  userinfo,
  VERIFIER,
} from '../support/code-flow.js';
import { bodyOf } from '../support/http.js';
import { expectOAuthError } from '../support/refusals.js';
import { formOn, kindOf, type UserAgent } from '../support/user-agent.js';
import { expectErrorPage, Setting } from './setting.js';

const the = new Setting();
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };
let browser: UserAgent;

beforeAll(async () => {
  browser = the.newBrowser();
  await signIn(browser, the.app, the.user);
});

const newCode = async (changes?: Changes, app = the.app) => codeOf(await authorize(browser, app, changes));

describe('an authorization request', () => {
  it('is answered with a code, the state and the issuer, and is not cached', async () => {
    const page = await authorize(browser, the.app, { unknown_parameter: 'ignored' });
    expect(callbackOf(page)).toEqual({
      code: expect.stringMatching(/^\S{22,}$/),
      state: STATE,
      iss: the.server.issuer,
    });
    expect(page.headers['cache-control']).toContain('no-store');
  });

  it.each([undefined, 'é"<>&=#%20+ 🙂', 's'.repeat(2000)])(
    'keeps its state through the sign-in page (%#)',
    async (state) => {
      const agent = the.newBrowser();
      expect(callbackOf(await passPages(agent, await authorize(agent, the.app, { state }), the.user)).state).toBe(
        state,
      );
    },
  );

  it('may be a POST', async () => {
    const agent = the.newBrowser();
    const page = await agent.post('/oauth/authorize', authorizationRequest(the.app));
    const code = codeOf(await passPages(agent, page, the.user));
    expect((await redeem(the.server, the.app, code)).status).toBe(200);
  });

  it('may ask for a form_post response, which errors use too', async () => {
    const { action, fields } = formOn(await authorize(browser, the.app, { response_mode: 'form_post' }));
    expect([action, fields]).toEqual([
      REDIRECT_URI,
      { code: expect.any(String), state: STATE, iss: the.server.issuer },
    ]);
    expect((await redeem(the.server, the.app, fields.code!)).status).toBe(200);
    const refusal = await authorize(browser, the.app, { response_mode: 'form_post', scope: 'delete' });
    expect(formOn(refusal).fields).toMatchObject({ error: 'invalid_scope', state: STATE });
  });

  it.each<[Changes, string]>([
    [{ response_type: undefined }, 'invalid_request'],
    [{ response_type: 'token' }, 'unsupported_response_type'],
    [{ response_type: 'code id_token' }, 'unsupported_response_type'],
    [{ response_mode: 'jwt' }, 'invalid_request'],
    [{ scope: ['openid', 'read'] }, 'invalid_request'],
    [{ code_challenge_method: 'plain' }, 'invalid_request'],
    [{ code_challenge_method: undefined }, 'invalid_request'],
    [{ code_challenge: 'short' }, 'invalid_request'],
    [{ prompt: 'none login' }, 'invalid_request'],
    [{ max_age: '-1' }, 'invalid_request'],
    [{ max_age: 'soon' }, 'invalid_request'],
    [{ request: 'eyJhbGciOiJub25lIn0.e30.' }, 'request_not_supported'],
    [{ request_uri: 'urn:example:request' }, 'request_uri_not_supported'],
  ])('with %p gets %s', async (changes, error) => {
    the.expectErrorAtApp(await authorize(browser, the.app, changes), error);
  });

  it('needs the authorization_code grant', async () => {
    const app = await the.newApp({ grantTypes: ['client_credentials'] });
    the.expectErrorAtApp(await authorize(browser, app), 'unauthorized_client');
  });

  it("works on LoginRadius-style paths, under the app's own name only", async () => {
    const request = authorizationRequest(the.app);
    expect(callbackOf(await browser.get(`/service/oidc/${the.app.name}/authorize`, request))).toHaveProperty('code');
    expectErrorPage(await browser.get('/service/oauth/grantbook-admin/authorize', request));
  });
});

describe('an error page, and never a redirect,', () => {
  it.each<Changes>([
    { client_id: undefined },
    { client_id: 'nobody' },
    { client_id: '\0' },
    { redirect_uri: undefined },
    { redirect_uri: [REDIRECT_URI, 'https://other.example.com/'] },
    ...[
      `${REDIRECT_URI}/`,
      `${REDIRECT_URI}?next=1`,
      `${REDIRECT_URI}#fragment`,
      `${REDIRECT_URI}/../callback`,
      'https://APP.example.com/callback',
      'https://app.example.com:8443/callback',
      'http://app.example.com/callback',
      'https://app.example.com.other.example/callback',
      'https://app.example.com@other.example/callback',
      'not a URI',
    ].map((redirect_uri) => ({ redirect_uri })),
    { redirect_uri: 'https://other.example.com/', response_type: 'token', prompt: 'none' },
  ])('answers %p', async (changes) => {
    expectErrorPage(await authorize(browser, the.app, changes));
  });

  it('answers a disabled app', async () => {
    expectErrorPage(await authorize(browser, await the.newApp({ disabled: true })));
  });

  it('answers a sign-in whose redirect URI was removed while the form was open', async () => {
    const [app, agent] = [await the.newApp(), the.newBrowser()];
    const page = await authorize(agent, app);
    bodyOf(await the.admin.patch(`/apps/${app.clientId}`, { redirectUris: ['https://app.example.com/new'] }));
    expectErrorPage(await passPages(agent, page, the.user));
  });
});

describe('a native app', () => {
  const redirectUris = [
    'http://127.0.0.1/done',
    'http://[::1]:8000/done',
    'com.example.app:/done',
    'https://app.example.com/?tenant=a%20b',
  ];

  it.each(['http://127.0.0.1:5123/done', 'http://[::1]:5123/done', ...redirectUris.slice(2)])(
    'returns to %s',
    async (redirect_uri) => {
      const app = await the.newApp({ type: 'public', redirectUris });
      const page = await authorize(browser, app, { redirect_uri });
      expect(page.headers.location!.slice(0, redirect_uri.length)).toBe(redirect_uri);
      expect((await redeem(the.server, app, codeOf(page), { redirect_uri })).status).toBe(200);
    },
  );

  it.each([
    'http://127.0.0.1:5123/other',
    'http://localhost:5123/done',
    'http://127.0.0.1:1@other.example/done',
    'com.example.app:/other',
  ])('does not return to %s', async (redirect_uri) => {
    expectErrorPage(await authorize(browser, await the.newApp({ type: 'public', redirectUris }), { redirect_uri }));
  });
});

describe('PKCE', () => {
  it.each([{ type: 'public' }, { requirePkce: true }])('is required of an app with %j', async (fields) => {
    the.expectErrorAtApp(await authorize(browser, await the.newApp(fields), NO_PKCE), 'invalid_request');
  });

  it('is optional for others, but a verifier with no challenge is refused (RFC 9700 section 2.1.1)', async () => {
    const code = await newCode(NO_PKCE);
    expectOAuthError(await redeem(the.server, the.app, code), 'invalid_grant');
    expect((await redeem(the.server, the.app, code, { code_verifier: undefined })).status).toBe(200);
  });

  it('refuses a verifier too short to be secret, though it matches', async () => {
    const code = await newCode({ code_challenge: createHash('sha256').update('abc').digest('base64url') });
    expect((await redeem(the.server, the.app, code, { code_verifier: 'abc' })).status).toBe(400);
  });
});

describe('a code', () => {
  it.each<Changes>([
    { code_verifier: VERIFIER.toLowerCase() },
    { code_verifier: undefined },
    { redirect_uri: `${REDIRECT_URI}/` },
    { code: 'made-up' },
  ])('is refused with %p, and not used up', async (changes) => {
    const code = await newCode();
    expectOAuthError(await redeem(the.server, the.app, code, changes), 'invalid_grant');
    expect((await redeem(the.server, the.app, code)).status).toBe(200);
  });

  it('needs its own client, authenticated, and its redirect URI', async () => {
    const code = await newCode();
    expectOAuthError(await redeem(the.server, await the.newApp(), code), 'invalid_grant');
    expectOAuthError(await redeem(the.server, { clientId: the.app.clientId }, code), 'invalid_client', 401);
    expect((await redeem(the.server, the.app, code, { redirect_uri: undefined })).status).toBe(400);
    expect((await redeem(the.server, the.app, code)).status).toBe(200);
  });

  it('lives 60 seconds', async () => {
    const [early, late] = [await newCode(), await newCode()];
    await the.letPass(45);
    expect((await redeem(the.server, the.app, early)).status).toBe(200);
    await the.letPass(16);
    expectOAuthError(await redeem(the.server, the.app, late), 'invalid_grant');
  });

  it.each([0, 30])('replayed after %i s revokes what it issued, and nothing else', async (seconds) => {
    const other = await signIn(browser, the.app, the.user);
    const code = await newCode();
    const tokens = bodyOf(await redeem(the.server, the.app, code));
    await the.letPass(seconds);
    expectOAuthError(await redeem(the.server, the.app, code), 'invalid_grant');
    expect((await userinfo(the.server, tokens.access_token)).status).toBe(401);
    expectOAuthError(await refresh(the.server, the.app, tokens.refresh_token), 'invalid_grant');
    expect((await refresh(the.server, the.app, other.refresh_token)).status).toBe(200);
  });

  it('revokes nothing when the replay lacks the verifier', async () => {
    const code = await newCode();
    const tokens = bodyOf(await redeem(the.server, the.app, code));
    expectOAuthError(await redeem(the.server, the.app, code, { code_verifier: 'x'.repeat(43) }), 'invalid_grant');
    expect((await userinfo(the.server, tokens.access_token)).status).toBe(200);
  });

  it('gives one 200 to 20 simultaneous redemptions', async () => {
    const code = await newCode();
    const answers = await Promise.all(Array.from({ length: 20 }, () => redeem(the.server, the.app, code)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(400)]);
  });

  it('survives a crash, as the session does, and so does the fact that one was used', async () => {
    const [used, unused] = [await newCode(), await getCode(browser, the.app, the.user)];
    bodyOf(await redeem(the.server, the.app, used));
    await the.server.kill();
    await the.server.restart();
    expectOAuthError(await redeem(the.server, the.app, used), 'invalid_grant');
    expect((await redeem(the.server, the.app, unused)).status).toBe(200);
    expect(kindOf(await authorize(browser, the.app))).toBe('redirect');
  });
});
