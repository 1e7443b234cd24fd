import { authorize, callbackOf, codeOf, getCode, redeem, REDIRECT_URI, signIn } from '../support/code-flow.js';
import { bodyOf, send } from '../support/http.js';
import { expectOAuthError } from '../support/refusals.js';
import { FORM, formOf, headerOf } from '../support/tokens.js';
import { formOn, kindOf, type Page, UserAgent } from '../support/user-agent.js';
import { Setting } from './setting.js';

const the = new Setting();
const BYE = 'https://app.example.com/bye';

const login = () => ({ email: the.user.email, password: the.user.password });
const linkOn = (page: Page) => /<a href="([^"]*)"/.exec(page.text)![1]!.replaceAll('&amp;', '&');

describe('the sign-in form', () => {
  it('works in each of three tabs that loaded at once', async () => {
    const browser = the.newBrowser();
    const tabs = await Promise.all(['a', 'b', 'c'].map((state) => authorize(browser, the.app, { state })));
    const states = [];
    for (const tab of tabs) states.push(callbackOf(await browser.submit(tab, login())));
    expect(states).toMatchObject(['a', 'b', 'c'].map((state) => ({ state, code: expect.any(String) })));
  });

  it("finds its cookies among thousands of other programs'", async () => {
    const browser = the.newBrowser();
    const page = await authorize(browser, the.app);
    for (let index = 0; index < 5000; index++) browser.cookies.set(index.toString(36), '%');
    expect(codeOf(await browser.submit(page, login()))).toHaveLength(43);
  });

  it('sets no more cookies once the browser has one', async () => {
    const browser = the.newBrowser();
    await authorize(browser, the.app);
    expect((await authorize(browser, the.app)).headers['set-cookie']).toBeUndefined();
  });

  it('is shown again after 61 minutes, with the email kept', async () => {
    const browser = the.newBrowser();
    const old = await authorize(browser, the.app);
    await the.letPass(61 * 60);
    const again = await browser.submit(old, login());
    expect([again.status, kindOf(again), formOn(again).fields.email]).toEqual([200, 'sign-in', the.user.email]);
    expect(codeOf(await browser.submit(again, login()))).toHaveLength(43);
  });

  it('is shown again, and signs nobody in, when the browser has lost its cookies', async () => {
    const [page, restarted] = [await authorize(the.newBrowser(), the.app), the.newBrowser()];
    const again = await restarted.submit(page, login());
    expect([again.status, kindOf(again)]).toEqual([403, 'sign-in']);
    expect(kindOf(await authorize(restarted, the.app))).toBe('sign-in');
    expect(codeOf(await restarted.submit(again, login()))).toHaveLength(43);
  });

  it('posted from another site sets no cookie, and offers a new start', async () => {
    const page = await authorize(the.newBrowser(), the.app);
    const refusal = await new UserAgent(the.server, { 'sec-fetch-site': 'cross-site' }).submit(page, login());
    expect([refusal.status, refusal.headers['set-cookie']]).toEqual([403, undefined]);
    expect(kindOf(await the.newBrowser().get(linkOn(refusal)))).toBe('sign-in');
  });

  it('comes back when its address is loaded with GET, as a restored tab does', async () => {
    const browser = the.newBrowser();
    const restored = await browser.get(formOn(await authorize(browser, the.app)).action);
    expect(codeOf(await browser.submit(restored, login()))).toHaveLength(43);
  });

  it.each([
    ['email', `a${'\u0344'.repeat(5000)}${'\u0316'.repeat(5000)}`, 'at most 254 characters'],
    ['password', `a${'\u0344'.repeat(5000)}${'\u0316'.repeat(5000)}`, 'at most 1000 characters'],
  ])('names the limit of a long %s', async (field, value, limit) => {
    const browser = the.newBrowser();
    const page = await browser.submit(await authorize(browser, the.app), { ...login(), [field]: value });
    expect([page.status, kindOf(page)]).toEqual([400, 'sign-in']);
    expect(page.text).toContain(limit);
  });
});

describe('the consent form', () => {
  async function atConsent() {
    const [browser, app] = [the.newBrowser(), await the.newApp({ requireConsent: true })];
    await getCode(browser, the.app, the.user);
    return { browser, page: await authorize(browser, app) };
  }

  it.each<[string, (browser: UserAgent) => Promise<unknown>]>([
    ['61 minutes', () => the.letPass(61 * 60)],
    ['another tab has signed in again', (browser) => getCode(browser, the.app, the.user, { prompt: 'login' })],
  ])('asks again after %s', async (_, meanwhile) => {
    const { browser, page } = await atConsent();
    await meanwhile(browser);
    const again = await browser.submit(page, { decision: 'allow' });
    expect(kindOf(again)).toBe('consent');
    expect(codeOf(await browser.submit(again, { decision: 'allow' }))).toHaveLength(43);
  });

  it('leads to sign-in once the session has ended, and still takes no for an answer', async () => {
    const { browser, page } = await atConsent();
    await the.letPass(25 * 3600);
    expect(kindOf(await browser.submit(page, { decision: 'allow' }))).toBe('sign-in');
    the.expectErrorAtApp(await browser.submit(page, { decision: 'deny' }), 'access_denied');
  });
});

describe('signing out', () => {
  async function atSignOut() {
    const [browser, app] = [the.newBrowser(), await the.newApp({ postLogoutRedirectUris: [BYE] })];
    await getCode(browser, app, the.user);
    const request = { client_id: app.clientId, post_logout_redirect_uri: BYE, state: 'abc' };
    return { browser, app, page: await browser.get('/oauth/logout', request) };
  }

  it('asks again on an old page, or one that is restored, and then returns to the app', async () => {
    const { browser, page } = await atSignOut();
    await the.letPass(61 * 60);
    expect(kindOf(await browser.submit(page))).toBe('sign-out');
    const restored = await browser.get(formOn(page).action);
    expect((await browser.submit(restored)).headers.location).toBe(`${BYE}?state=abc`);
  });

  it('returns to the app when another tab has signed out already', async () => {
    const { browser, page } = await atSignOut();
    await browser.submit(page);
    expect((await browser.submit(page)).headers.location).toBe(`${BYE}?state=abc`);
  });

  it('does not go to an address that was withdrawn while the page was open', async () => {
    const { browser, app, page } = await atSignOut();
    bodyOf(await the.admin.patch(`/apps/${app.clientId}`, { postLogoutRedirectUris: [] }));
    expect(await browser.submit(page)).toMatchObject({ status: 200, text: expect.stringContaining('signed out') });
  });

  it("stays possible after the app's mistake", async () => {
    const { browser, app } = await atSignOut();
    const refusal = await browser.get('/oauth/logout', {
      client_id: app.clientId,
      post_logout_redirect_uri: `${BYE}/x`,
    });
    expect(refusal.status).toBe(400);
    expect(kindOf(await browser.get(linkOn(refusal)))).toBe('sign-out');
  });

  it('names the limit of a long request', async () => {
    const body = formOf({ client_id: the.app.clientId, post_logout_redirect_uri: `http://${'a'.repeat(65_000)}/\n` });
    const answer = await send(`${the.server.url}/oauth/logout`, { method: 'POST', headers: FORM, body });
    expect(answer).toMatchObject({ status: 400, text: expect.stringContaining('15 KiB') });
  });
});

describe('an ID token whose key has left the JWKS', () => {
  it('makes logout and sign-in ask the user', async () => {
    const [browser, app] = [the.newBrowser(), await the.newApp({ postLogoutRedirectUris: [BYE] })];
    const { id_token: id_token_hint } = await signIn(browser, app, the.user);
    const { kid } = headerOf(id_token_hint);
    bodyOf(await the.admin.delete(`/keys/${kid}`), 204);
    await the.letPass(0);

    the.expectErrorAtApp(await authorize(browser, app, { id_token_hint, prompt: 'none' }), 'login_required');
    expect(kindOf(await authorize(browser, app, { id_token_hint }))).toBe('sign-in');

    const elsewhere = await browser.get('/oauth/logout', { id_token_hint, post_logout_redirect_uri: `${BYE}/x` });
    expect(kindOf(elsewhere)).toBe('sign-out');
    const page = await browser.get('/oauth/logout', { id_token_hint, post_logout_redirect_uri: BYE });
    expect(kindOf(page)).toBe('sign-out');
    expect((await browser.submit(page)).headers.location).toBe(BYE);
    expect(kindOf(await authorize(browser, app))).toBe('sign-in');
    expect((await browser.submit(elsewhere)).headers.location).toBeUndefined();
  });
});

describe('a code', () => {
  it.each([
    ['its redirect URI is withdrawn', { redirectUris: [`${REDIRECT_URI}/new`] }],
    ['PKCE becomes required', { requirePkce: true }],
  ])('is refused once %s', async (_, patch) => {
    const app = await the.newApp();
    const code = await getCode(the.newBrowser(), app, the.user, {
      code_challenge: undefined,
      code_challenge_method: undefined,
    });
    bodyOf(await the.admin.patch(`/apps/${app.clientId}`, patch));
    expectOAuthError(await redeem(the.server, app, code, { code_verifier: undefined }), 'invalid_grant');
  });
});

it('shows a stranger no app that signs nobody in', async () => {
  const machine = await the.admin.createApp();
  const [known, unknown] = await Promise.all(
    [machine, { clientId: 'nobody' }].map((app) => authorize(the.newBrowser(), app)),
  );
  expect([known!.status, known!.text]).toEqual([400, unknown!.text]);
  const keysOf = async (name: string) => bodyOf(await send(`${the.server.url}/service/oauth/${name}/jwks`));
  expect(await keysOf('nobody')).toEqual(await keysOf(machine.name));
});
