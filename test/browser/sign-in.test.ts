import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { demoCredentials } from '../sign-in/demo.js';
import { type AdminClient, adminOf } from '../support/admin-client.js';
import { launchChromium } from '../support/chromium.js';
import { onCleanUp } from '../support/clean-up.js';
import {
  authorizationRequest,
  type Changes,
  type Client,
  type Login,
  redeem,
  STATE,
  VERIFIER,
} from '../support/code-flow.js';
import { describeWithProgram } from '../support/external-program.js';
import { PROJECT_ROOT } from '../support/paths.js';
import { Program } from '../support/program.js';
import { type Server, startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { formOf } from '../support/tokens.js';
import { createWebApp } from '../support/users.js';
import { waitFor } from '../support/wait-for.js';
import { flawsOf } from './console-flaws.js';
import { faults, Tab } from './console-tab.js';

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40">
  <rect width="40" height="40" rx="10" fill="#0b6b52"/><path d="M10 29 20 10l10 19z" fill="#fff"/></svg>`;

function brandSettings(): Record<string, string> {
  const logo = join(tempDir(), 'logo.svg');
  writeFileSync(logo, LOGO);
  return { GRANTBOOK_BRAND_NAME: 'Acme <Pay>', GRANTBOOK_BRAND_LOGO: logo, GRANTBOOK_BRAND_COLOR: '#0b6b52' };
}

/** An app on another site than the server's, which shows what was posted to it. */
async function startEchoingApp(): Promise<string> {
  const app = createServer(async (request, response) => {
    response.writeHead(200, { 'content-type': 'text/html' }).end(await text(request));
  }).listen(0, '127.0.0.1');
  await once(app, 'listening');
  onCleanUp(() => app.close().closeAllConnections());
  return `http://localhost:${(app.address() as AddressInfo).port}/callback`;
}

describeWithProgram('chromium', 'the pages, in Chromium', (path) => {
  let browser: Browser;
  let server: Server;
  let admin: AdminClient;
  let demo: Awaited<ReturnType<typeof demoCredentials>>;
  let redirect_uri: string;
  let violations: string[];

  beforeAll(async () => {
    [browser, server, redirect_uri] = await Promise.all([
      launchChromium(path),
      startServer({ args: ['--demo'], env: brandSettings() }),
      startEchoingApp(),
    ]);
    [admin, demo] = await Promise.all([adminOf(server), demoCredentials(server)]);
  });
  beforeEach(() => void (violations = []));
  afterEach(() => expect(violations).toEqual([]));

  async function newPage(options?: BrowserContextOptions): Promise<Page> {
    const page = await browser.newPage(options);
    return page.on(
      'console',
      (message) => /Content.Security.Policy/i.test(message.text()) && violations.push(message.text()),
    );
  }

  const newApp = (fields: object = {}) => createWebApp(admin, [], { redirectUris: [redirect_uri], ...fields });
  const requestOf = (app: Client, changes?: Changes) => authorizationRequest(app, { redirect_uri, ...changes });
  const urlOf = (app: Client, changes?: Changes) => `${server.url}/oauth/authorize?${formOf(requestOf(app, changes))}`;
  const press = (page: Page, name: string) => page.getByRole('button', { name }).click();
  const atApp = (page: Page) => page.waitForURL((url) => url.href.startsWith(redirect_uri));

  async function fillIn(page: Page, { email, password }: Login): Promise<void> {
    await page.getByLabel('Email').fill(email);
    await page.getByLabel('Password').fill(password);
    await page.getByLabel('Password').press('Enter');
  }

  it('sign the demo user in to the example app, after a typo, and out again', async () => {
    const example = new Program(process.execPath, [join(PROJECT_ROOT, 'examples/sign-in-app/server.js')], {
      env: { ISSUER: server.url, CLIENT_SECRET: demo.app.clientSecret, PORT: '0' },
    });
    const [home] = await example.waitFor('the example app', () => example.stdout.match(/http:\S+(?=\n)/));
    const page = await newPage();
    await page.goto(home);
    await page.getByRole('link', { name: 'Sign in' }).click();
    await fillIn(page, { ...demo.user, password: 'not the password' });
    expect(await page.getByRole('alert').innerText()).toMatch(/password/i);
    expect(await page.getByLabel('Email').inputValue()).toBe(demo.user.email);

    await fillIn(page, demo.user);
    await page.getByText(`Signed in as ${demo.user.email}`).waitFor();
    expect((await page.getByRole('listitem').allInnerTexts()).sort()).toEqual([
      'email',
      'openid',
      'read:payments',
      'read:reports',
    ]);

    await press(page, 'Sign out');
    await page.getByRole('link', { name: 'Sign in' }).click();
    await page.getByLabel('Password').waitFor();
  });

  it('carry the name, the logo and the colour, show the password when asked, and pass axe', async () => {
    const [app, tab] = [
      await newApp({ displayName: 'My Shop', requireConsent: true }),
      await Tab.open(browser, server),
    ];
    const { page } = tab;
    await page.goto(urlOf(app, { scope: 'openid email' }));
    expect(await page.title()).toBe('Sign in · Acme <Pay>');
    expect(await page.locator('header').innerText()).toBe('Acme <Pay>');
    expect(await page.locator('header img').evaluate((logo: HTMLImageElement) => logo.naturalWidth)).toBe(40);
    const colour = await tab.button('Sign in').evaluate((button) => getComputedStyle(button).backgroundColor);
    expect(colour).toBe('rgb(11, 107, 82)');

    const password = tab.field('Password');
    await password.fill('not the password');
    await tab.press('Show password');
    expect(await password.getAttribute('type')).toBe('text');
    expect(await flawsOf(tab, 'sign-in')).toEqual([]);
    await tab.press('Hide password');
    expect(await password.getAttribute('type')).toBe('password');

    await fillIn(page, demo.user);
    await tab.button('Allow').waitFor();
    expect(await flawsOf(tab, 'consent')).toEqual([]);
    expect(faults).toEqual([]);
  });

  it('work without JavaScript on a phone, and show markup in a long name as text', async () => {
    const displayName = `<b>${'W'.repeat(80)}</b>`;
    const app = await newApp({ displayName, requireConsent: true });
    const page = await newPage({ javaScriptEnabled: false, viewport: { width: 320, height: 640 } });
    await page.goto(urlOf(app, { response_mode: 'form_post' }));
    expect(await page.getByRole('button').allInnerTexts()).toEqual(['Sign in']);
    await fillIn(page, demo.user);
    await page.getByRole('button', { name: 'Deny' }).waitFor();
    expect(await page.getByRole('main').innerText()).toContain(displayName);
    const card = (await page.getByRole('main').boundingBox())!;
    expect(card.x + card.width).toBeLessThanOrEqual(320);
    await press(page, 'Allow');
    await press(page, 'Continue');
    await atApp(page);
    const code = new URLSearchParams(await page.innerText('body')).get('code')!;
    expect((await redeem(server, app, code, { redirect_uri })).status).toBe(200);

    await page.goto(`${server.url}/oauth/logout`);
    await press(page, 'Sign out');
    await page.getByRole('heading', { name: 'You are signed out' }).waitFor();
  });

  it('send one post for a double click', async () => {
    const page = await newPage();
    await page.goto(urlOf(await newApp({})));
    const submit = () => document.forms[0]!.dispatchEvent(new Event('submit', { bubbles: true, cancelable: true }));
    expect(await page.evaluate(`[1, 2].map(${submit.toString()})`)).toEqual([true, false]);
  });

  it('post a form_post response by themselves, and let a browser app on another site use the code', async () => {
    const [app, page] = [await newApp({ type: 'public' }), await newPage()];
    await page.goto(urlOf(app, { response_mode: 'form_post', scope: 'openid email' }));
    await fillIn(page, demo.user);
    await atApp(page);
    const code = new URLSearchParams(await page.innerText('body')).get('code')!;
    const form = {
      grant_type: 'authorization_code',
      client_id: app.clientId,
      code,
      code_verifier: VERIFIER,
      redirect_uri,
    };
    const claims = await page.evaluate(
      async ({ issuer, form }) => {
        const answer = await fetch(`${issuer}/oauth/token`, { method: 'POST', body: new URLSearchParams(form) });
        const { access_token } = (await answer.json()) as { access_token: string };
        return (
          await fetch(`${issuer}/oauth/userinfo`, { headers: { authorization: `Bearer ${access_token}` } })
        ).json();
      },
      { issuer: server.url, form },
    );
    expect(claims).toMatchObject({ email: demo.user.email });
  });

  it('post a form_post response with their origin, also in a frame of the app and of no other site', async () => {
    const [app, page] = [await newApp(), await newPage()];
    const posted = () =>
      page.waitForRequest((request) => request.method() === 'POST' && request.url() === redirect_uri);
    await page.goto(urlOf(app, { response_mode: 'form_post' }));
    const [atTop] = await Promise.all([posted(), fillIn(page, demo.user)]);
    expect(await atTop.headerValue('origin')).toBe(server.url);

    await atApp(page);
    const frame = `<iframe src="${urlOf(app, { response_mode: 'form_post', prompt: 'none' })}"></iframe>`;
    const [inFrame] = await Promise.all([posted(), page.setContent(frame)]);
    expect(new URLSearchParams(inFrame.postData()!).get('state')).toBe(STATE);

    await page.goto(redirect_uri.replace('localhost', '127.0.0.1'));
    await page.setContent(frame);
    await waitFor('the browser to refuse the frame', () => violations.length > 0);
    expect(violations.splice(0).join()).toContain('frame-ancestors');
  });

  it('find the session when another site posts the request, though SameSite holds its cookie back', async () => {
    const [app, page] = [await newApp(), await newPage()];
    await page.goto(urlOf(app));
    await fillIn(page, demo.user);
    await atApp(page);
    const post = async (endpoint: string, fields: object) => {
      const inputs = Object.entries(fields).map(([name, value]) => `<input name="${name}" value="${value}">`);
      await page.setContent(
        `<form method="post" action="${server.url}${endpoint}">${inputs.join('')}<button>Go</button></form>`,
      );
      await Promise.all([page.waitForEvent('load'), press(page, 'Go')]);
    };

    await post('/oauth/authorize', requestOf(app, { prompt: 'none', state: 'posted' }));
    expect(Object.fromEntries(new URL(page.url()).searchParams)).toMatchObject({
      state: 'posted',
      code: expect.any(String),
    });
    await post('/oauth/logout', {});
    expect(await page.getByRole('heading').innerText()).toBe('Sign out?');
  });
});
