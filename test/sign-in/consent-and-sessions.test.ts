import { isActive } from '../life-cycle/requests.js';
import { attachment } from '../support/admin-client.js';
import { authorize, callbackOf, codeOf, getCode, refresh, signIn } from '../support/code-flow.js';
import { bodyOf } from '../support/http.js';
import { expectOAuthError } from '../support/refusals.js';
import { kindOf } from '../support/user-agent.js';
import { createWebApp } from '../support/users.js';
import { Setting } from './setting.js';

const the = new Setting();

it('asks again when an app that was consented to gains refresh tokens', async () => {
  const [app, browser] = [
    await the.newApp({ requireConsent: true, grantTypes: ['authorization_code'] }),
    the.newBrowser(),
  ];
  await getCode(browser, app, the.user);
  expect(callbackOf(await authorize(browser, app, { prompt: 'none' }))).toHaveProperty('code');
  bodyOf(await the.admin.patch(`/apps/${app.clientId}`, { grantTypes: ['authorization_code', 'refresh_token'] }));
  the.expectErrorAtApp(await authorize(browser, app, { prompt: 'none' }), 'consent_required');
});

it('asks every time about a public app on loopback, which any program could pose as', async () => {
  const request = { redirect_uri: 'http://127.0.0.1:5000/done' };
  const app = await the.newApp({ type: 'public', requireConsent: true, redirectUris: [request.redirect_uri] });
  const browser = the.newBrowser();
  await getCode(browser, app, the.user, request);
  expect(kindOf(await authorize(browser, app, request))).toBe('consent');
});

it('takes consent for 1000 long scopes, and asks again if they grew while the page was open', async () => {
  const names = Array.from({ length: 1000 }, (_, index) => `${'long'.repeat(20)}:${index}`);
  const api = await the.admin.createApi(names);
  const app = await createWebApp(the.admin, [attachment(api, ...names.slice(1))], { requireConsent: true });
  const browser = the.newBrowser();
  await getCode(browser, the.app, the.user);
  const first = await authorize(browser, app, { resource: api.identifier });
  bodyOf(await the.admin.put(`/apps/${app.clientId}/apis`, [attachment(api, ...names)]));
  const second = await browser.submit(first, { decision: 'allow' });
  expect(kindOf(second)).toBe('consent');
  expect(codeOf(await browser.submit(second, { decision: 'allow' }))).toHaveLength(43);
});

it('asks before signing out on a hint from an earlier session', async () => {
  const { id_token: hint } = await signIn(the.server, the.app, the.user);
  await the.letPass(2);
  const browser = the.newBrowser();
  await getCode(browser, the.app, the.user);
  expect(kindOf(await browser.get('/oauth/logout', { id_token_hint: hint }))).toBe('sign-out');
});

it('stops refreshing once an app may no longer sign users in', async () => {
  const app = await the.newApp();
  const tokens = await signIn(the.server, app, the.user);
  bodyOf(await the.admin.patch(`/apps/${app.clientId}`, { grantTypes: ['refresh_token'] }));
  expectOAuthError(await refresh(the.server, app, tokens.refresh_token), 'unauthorized_client');
});

it.each(['authorization_code', 'refresh_token'])(
  'calls a refresh token inactive when its app has only %s',
  async (kept) => {
    const app = await the.newApp();
    const { refresh_token } = await signIn(the.server, app, the.user);
    expect(await isActive(the.server, app, refresh_token)).toBe(true);
    bodyOf(await the.admin.patch(`/apps/${app.clientId}`, { grantTypes: [kept] }));
    expect(await isActive(the.server, app, refresh_token)).toBe(false);
  },
);
