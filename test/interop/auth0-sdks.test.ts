import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { adminOf, type Api, type App, attachment } from '../support/admin-client.js';
import { launchChromium } from '../support/chromium.js';
import { signIn } from '../support/code-flow.js';
import { describeWithProgram } from '../support/external-program.js';
import { freePort } from '../support/free-port.js';
import { bodyOf, send } from '../support/http.js';
import { Program } from '../support/program.js';
import { type Server, startServer } from '../support/server.js';
import { createUser, createWebApp, type User } from '../support/users.js';

let server: Server;
let origin: string;
let api: Api;
let user: User;
let webApp: App;

beforeAll(async () => {
  const [port, appPort] = [await freePort(), await freePort()];
  origin = `http://127.0.0.1:${appPort}`;
  server = await startServer({ port, env: { GRANTBOOK_ISSUER: `http://127.0.0.1:${port}/` } });
  const admin = await adminOf(server);
  api = await admin.createApi(['read:orders', 'write:orders'], { tokenProfile: 'jwt' });
  user = await createUser(admin);
  const apis = [attachment(api, 'read:orders')];
  const spa = await createWebApp(admin, apis, {
    type: 'public',
    redirectUris: [`${origin}/spa`],
    postLogoutRedirectUris: [`${origin}/spa`],
  });
  webApp = await createWebApp(admin, apis, {
    redirectUris: [`${origin}/web/callback`],
    postLogoutRedirectUris: [`${origin}/web`],
  });
  const env = {
    ...{ PORT: String(appPort), DOMAIN: server.url, AUDIENCE: api.identifier, SPA_CLIENT_ID: spa.clientId },
    ...{ WEB_CLIENT_ID: webApp.clientId, WEB_CLIENT_SECRET: webApp.clientSecret },
  };
  const apps = new Program(process.execPath, [join(__dirname, 'auth0-style-apps.js')], { env });
  await apps.waitFor('the apps', () => apps.stdout.includes('listening'));
});

const callApi = (token: string) => send(`${origin}/api`, { headers: { authorization: `Bearer ${token}` } });

it('passport-jwt with jwks-rsa accepts an access token, and no ID token', async () => {
  const tokens = await signIn(server, webApp, user, {
    audience: api.identifier,
    redirect_uri: `${origin}/web/callback`,
  });
  expect(bodyOf(await callApi(tokens.access_token))).toMatchObject({ sub: user.id, permissions: ['read:orders'] });
  expect((await callApi(tokens.id_token)).status).toBe(401);
});

describeWithProgram('chromium', "Auth0's SDKs, in Chromium", (path) => {
  let browser: Browser;
  beforeAll(async () => void (browser = await launchChromium(path)));

  async function fillIn(page: Page): Promise<void> {
    await page.getByLabel('Email').fill(user.email);
    await page.getByLabel('Password').fill(user.password);
    await page.getByRole('button', { name: 'Sign in' }).click();
  }

  const onClient = (page: Page, call: string) => page.evaluate<any>(`window.ready.then((client) => client.${call})`);
  /** For a call that leaves the page. */
  const leaveBy = (page: Page, call: string) =>
    page.evaluate(`void window.ready.then((client) => setTimeout(() => client.${call}))`);

  it('auth0-spa-js signs in by redirect, stays signed in after a reload, and logs out', async () => {
    const page = await browser.newPage();
    await page.goto(`${origin}/spa`);
    await leaveBy(page, 'loginWithRedirect()');
    await fillIn(page);
    await page.waitForURL(/\/spa\?code=/);
    await onClient(page, 'handleRedirectCallback()');
    expect(await onClient(page, 'getUser()')).toMatchObject({ sub: user.id, email: user.email });

    // Its tokens were in memory, so it renews them in a frame.
    await page.goto(`${origin}/spa?reloaded`);
    expect(await onClient(page, 'isAuthenticated()')).toBe(true);
    expect((await callApi(await onClient(page, 'getTokenSilently()'))).status).toBe(200);

    await leaveBy(page, `logout({ logoutParams: { returnTo: '${origin}/spa' } })`);
    await page.waitForURL(`${origin}/spa`);
    expect(await onClient(page, 'getTokenSilently().catch(({ error }) => error)')).toBe('login_required');
  });

  it('auth0-spa-js signs in by pop-up', async () => {
    const page = await browser.newPage();
    await page.goto(`${origin}/spa`);
    await Promise.all([
      page.waitForEvent('popup').then(fillIn).catch(ignoreClosed),
      onClient(page, 'loginWithPopup()'),
    ]);
    expect(await onClient(page, 'getUser()')).toMatchObject({ sub: user.id });
  });

  it('express-openid-connect signs in and out', async () => {
    const page = await browser.newPage();
    await page.goto(`${origin}/web`);
    await page.getByRole('link', { name: 'Log in' }).click();
    await fillIn(page);
    await page.getByText(user.email).waitFor();
    await page.getByRole('link', { name: 'Log out' }).click();
    await page.getByRole('link', { name: 'Log in' }).click();
    await page.getByLabel('Password').waitFor();
    expect(page.url()).toContain(`${server.url}/oauth/authorize`);
  });
});

/** The SDK closes the pop-up as soon as it has its answer, which may be before the click returns. */
function ignoreClosed(error: Error): void {
  if (!error.message.includes('closed')) throw error;
}
