import { hash } from 'node:crypto';
import { attachment } from '../support/admin-client.js';
import { authorize, callbackOf, type Login, passPages, signIn } from '../support/code-flow.js';
import { bodyOf } from '../support/http.js';
import { getToken } from '../support/tokens.js';
import { formOn, kindOf, type Page, UserAgent } from '../support/user-agent.js';
import { createUser, createWebApp, giveRole, uniqueEmail } from '../support/users.js';
import { Setting } from './setting.js';

// As deployed: behind a TLS proxy, under a path.
const the = new Setting({ env: { GRANTBOOK_ISSUER: 'https://auth.example.com/id', GRANTBOOK_TRUST_PROXY: 'on' } });
const MARKUP = `<img src=x>"'&`;

const browserAt = (address: string) => new UserAgent(the.server, { 'x-forwarded-for': address });

async function tryToSignIn(agent: UserAgent, { email, password }: Login): Promise<Page> {
  return agent.submit(await authorize(agent, the.app), { email, password });
}

async function open(kind: string, agent = the.newBrowser()): Promise<Page> {
  if (kind === '400') return authorize(agent, { clientId: 'nobody' });
  if (kind === 'sign-in') return authorize(agent, the.app);
  await signIn(agent, the.app, the.user);
  return kind === 'consent' ? authorize(agent, await the.newApp({ requireConsent: true })) : agent.get('/oauth/logout');
}

describe('every page', () => {
  it.each(['sign-in', 'consent', 'sign-out', '400'])(
    'forbids framing, caching and any script but its own: %s',
    async (kind) => {
      const page = await open(kind);
      expect(kindOf(page)).toBe(kind);
      expect(page.headers).toMatchObject({
        'x-frame-options': 'DENY',
        'cache-control': expect.stringContaining('no-store'),
      });
      const policy = page.headers['content-security-policy'] as string;
      expect(policy.split('; ')).toEqual(
        expect.arrayContaining(["default-src 'none'", "frame-ancestors 'none'", "base-uri 'none'"]),
      );
      expect(policy).not.toMatch(/unsafe|\*/);
      // The scripts show the password, and ignore a double click.
      const hashes = [...page.text.matchAll(/<script>(.*?)<\/script>/gs)].map(([, script]) =>
        hash('sha256', script!, 'base64'),
      );
      expect(hashes).toHaveLength(['sign-in', 'consent'].includes(kind) ? 1 : 0);
      expect(policy.split('; ').filter((directive) => directive.startsWith('script-src'))).toEqual(
        hashes.map((digest) => `script-src 'sha256-${digest}'`),
      );
    },
  );

  it.each(['sign-in', 'consent', 'sign-out'])(
    'takes its form only from the browser it was shown to: %s',
    async (kind) => {
      const [agent, other] = [the.newBrowser(), the.newBrowser()];
      const page = await open(kind, agent);
      await open(kind, other);
      const filled = { email: the.user.email, password: the.user.password, decision: 'allow' };
      const { action, fields } = formOn(page);
      const csrf = Object.keys(fields).find((name) => /csrf/i.test(name))!;

      expect(new URL(action, the.server.url).pathname).toBe(`/id/oauth/${kind}`);
      expect((await other.submit(page, filled)).status).toBe(403);
      // A browser with no session has nothing to sign out of, and is told so.
      expect((await the.newBrowser().submit(page, filled)).status).toBe(kindOf(page) === 'sign-out' ? 200 : 403);
      expect((await agent.submit(page, { ...filled, [csrf]: '' })).status).toBe(403);
      expect((await agent.submit(page, { ...filled, [csrf]: 'é'.repeat(43) })).status).toBe(403);
      expect((await agent.submit(page, filled)).status).toBeLessThan(400);
    },
  );

  it('shows as text what admins and clients typed', async () => {
    const api = await the.admin.createApi([], { name: MARKUP, scopes: [{ name: '<img>', description: MARKUP }] });
    const app = await createWebApp(the.admin, [attachment(api, '<img>')], {
      displayName: MARKUP,
      requireConsent: true,
    });
    const agent = the.newBrowser();
    const first = await authorize(agent, app, {
      resource: api.identifier,
      login_hint: MARKUP,
      state: MARKUP,
      response_mode: 'form_post',
    });
    const again = await agent.submit(first, { email: MARKUP, password: MARKUP });
    const consent = await agent.submit(again, { email: the.user.email, password: the.user.password });
    const formPost = await agent.submit(consent, { decision: 'allow' });
    for (const { text } of [first, again, consent, formPost]) {
      expect(text).toContain('&lt;img src=x&gt;&quot;');
      expect(text).not.toContain('<img');
    }
    expect((await authorize(agent, app, { redirect_uri: MARKUP })).text).not.toContain('<img');
  });
});

describe('signing in', () => {
  it('matches the email whatever its case, and the password exactly', async () => {
    const { email, password } = the.user;
    expect((await tryToSignIn(the.newBrowser(), { email, password: password.toUpperCase() })).status).toBe(400);
    expect(callbackOf(await tryToSignIn(the.newBrowser(), { email: email.toUpperCase(), password }))).toHaveProperty(
      'code',
    );
  });

  it('takes an email with its domain in Unicode or in Punycode, which are one account', async () => {
    const { password } = await createUser(the.admin, { email: 'kim@bücher.example' });
    const email = 'kim@xn--bcher-kva.example';
    expect(callbackOf(await tryToSignIn(the.newBrowser(), { email, password }))).toHaveProperty('code');
    expect((await the.admin.post('/users', { email })).body.code).toBe('email_taken');
  });

  it('fails alike for a wrong password and an unknown, disabled or passwordless user', async () => {
    const agent = the.newBrowser();
    const form = await authorize(agent, the.app);
    const logins = [
      { email: the.user.email, password: 'not the password' },
      { email: uniqueEmail(), password: 'not the password' },
      await createUser(the.admin, { disabled: true }),
      { ...(await createUser(the.admin, { password: undefined })), password: 'not the password' },
    ];
    const texts = new Set<string>();
    for (const { email, password } of logins) {
      const page = await agent.submit(form, { email, password });
      expect([page.status, kindOf(page), formOn(page).fields.password]).toEqual([400, 'sign-in', '']);
      // The hidden fields hold the time.
      texts.add(page.text.replace(email, '').replace(/<input type="hidden"[^>]*>/g, ''));
    }
    expect(texts.size).toBe(1);
  });

  it.each([{ email: '' }, { password: '' }, { email: '\0' }, { password: 'p'.repeat(60_000) }, { email: ['a', 'b'] }])(
    'refuses odd input without failing (%#)',
    async (odd) => {
      const agent = browserAt('192.0.2.9');
      const page = await agent.submit(await authorize(agent, the.app), {
        email: the.user.email,
        password: the.user.password,
        ...(odd as object),
      });
      expect(page.status).toBe(400);
    },
  );

  it('sets cookies that neither scripts, plain http nor posts from other sites get', async () => {
    const cookies = (await tryToSignIn(the.newBrowser(), the.user)).headers['set-cookie']!;
    expect(cookies).not.toHaveLength(0);
    for (const cookie of cookies) {
      expect(cookie.split('; ')).toEqual(expect.arrayContaining(['HttpOnly', 'Secure', 'SameSite=Lax']));
    }
  });

  it('makes a new session id, so that earlier cookies are worth nothing', async () => {
    const agent = the.newBrowser();
    const form = await authorize(agent, the.app);
    const anonymous = agent.copy();
    await passPages(agent, form, the.user);
    const firstSession = agent.copy();
    await signIn(agent, the.app, the.user, { prompt: 'login' });
    const pages = await Promise.all([anonymous, firstSession, agent].map((each) => authorize(each, the.app)));
    expect(pages.map(kindOf)).toEqual(['sign-in', 'sign-in', 'redirect']);
  });

  it('works in two tabs that were opened before either was sent', async () => {
    const agent = the.newBrowser();
    const tabs = [await authorize(agent, the.app, { state: 'one' }), await authorize(agent, the.app, { state: 'two' })];
    expect(callbackOf(await passPages(agent, tabs[0]!, the.user))).toMatchObject({
      state: 'one',
      code: expect.any(String),
    });
    expect(callbackOf(await passPages(agent, tabs[1]!, the.user))).toMatchObject({
      state: 'two',
      code: expect.any(String),
    });
  });

  it('does not make tokens queue behind passwords that wait to be hashed', async () => {
    const [agent, machine] = [browserAt('192.0.2.8'), await the.newApp({ grantTypes: ['client_credentials'] })];
    const form = await authorize(agent, the.app);
    const statuses: number[] = [];
    const attempts = Array.from({ length: 40 }, async () => {
      statuses.push((await agent.submit(form, { email: uniqueEmail(), password: 'not the password' })).status);
    });
    await Promise.race(attempts);
    await getToken(the.server, machine);
    const answeredFirst = statuses.length;
    await Promise.all(attempts);
    expect(answeredFirst).toBeLessThan(30);
    expect(statuses).toEqual(Array(40).fill(400));
  });

  it('lasts 24 hours, for every app', async () => {
    const [agent, otherApp] = [the.newBrowser(), await the.newApp()];
    await signIn(agent, the.app, the.user);
    await the.letPass(24 * 3600 - 60);
    expect(callbackOf(await authorize(agent, otherApp))).toHaveProperty('code');
    await the.letPass(61);
    expect(kindOf(await authorize(agent, otherApp))).toBe('sign-in');
  });
});

describe('throttling', () => {
  async function failTenTimes(email: string): Promise<Page> {
    for (let failure = 0; failure < 10; failure++) {
      const login = { email: failure % 2 ? email : email.toUpperCase(), password: 'not the password' };
      expect((await tryToSignIn(browserAt('192.0.2.1'), login)).status).toBe(400);
    }
    return tryToSignIn(browserAt('192.0.2.1'), { email, password: 'not the password' });
  }

  it('stops one email at one address for 15 minutes, whether or not the account exists', async () => {
    const user = await createUser(the.admin);
    for (const email of [user.email, uniqueEmail()]) {
      const { status, headers } = await failTenTimes(email);
      expect([status, headers['retry-after']]).toEqual([429, expect.stringMatching(/^\d+$/)]);
    }
    expect((await tryToSignIn(browserAt('192.0.2.1'), user)).status).toBe(429);
    expect((await tryToSignIn(browserAt('192.0.2.1'), the.user)).status).toBe(303);
    expect((await tryToSignIn(browserAt('192.0.2.2'), user)).status).toBe(303);
    await the.letPass(15 * 60 + 1);
    expect((await tryToSignIn(browserAt('192.0.2.1'), user)).status).toBe(303);
  });

  it('counts an address as one, whatever port the proxy writes after it', async () => {
    const user = await createUser(the.admin);
    const statuses = [];
    for (let port = 50_000; port <= 50_010; port++)
      statuses.push((await tryToSignIn(browserAt(`203.0.113.7:${port}`), { ...user, password: 'a guess' })).status);
    expect(statuses).toEqual([...Array(10).fill(400), 429]);
    expect((await tryToSignIn(browserAt('203.0.113.8:50000'), user)).status).toBe(303);
  });

  it('does not count sign-ins that succeed', async () => {
    for (let time = 0; time < 12; time++)
      expect((await tryToSignIn(browserAt('192.0.2.3'), the.user)).status).toBe(303);
  });
});

describe('consent', () => {
  it('describes the scopes that will be granted, and no others', async () => {
    const scopes = ['See', 'Make', 'Void'].map((verb) => ({
      name: verb.toLowerCase(),
      description: `${verb} invoices`,
    }));
    const api = await the.admin.createApi([], { scopes, rbac: true });
    const app = await createWebApp(the.admin, [attachment(api, 'see', 'make')], { requireConsent: true });
    const [agent, user] = [the.newBrowser(), await createUser(the.admin)];
    await giveRole(the.admin, user, [attachment(api, 'see', 'void')]);
    const page = await agent.submit(await authorize(agent, app, { resource: api.identifier }), {
      email: user.email,
      password: user.password,
    });
    expect(page.text.match(/\w+ invoices/g)).toEqual(['See invoices']);
  });

  it('when denied gives access_denied, and is asked for again', async () => {
    const [agent, app] = [the.newBrowser(), await the.newApp({ requireConsent: true })];
    await signIn(agent, the.app, the.user);
    the.expectErrorAtApp(await agent.submit(await authorize(agent, app), { decision: 'deny' }), 'access_denied');
    the.expectErrorAtApp(await authorize(agent, app, { prompt: 'none' }), 'consent_required');
  });

  it('is remembered for that user, app and those scopes, unless prompt=consent', async () => {
    const [agent, app] = [the.newBrowser(), await the.newApp({ requireConsent: true })];
    await signIn(agent, app, the.user, { scope: 'openid read' });
    const requests = [
      { scope: 'read' },
      { scope: 'read write' },
      { scope: 'openid email read' },
      { scope: 'read', prompt: 'consent' },
    ];
    const pages = await Promise.all(requests.map((request) => authorize(agent, app, request)));
    expect(pages.map(kindOf)).toEqual(['redirect', 'consent', 'consent', 'consent']);
    expect(kindOf(await authorize(agent, await the.newApp({ requireConsent: true }), { scope: 'read' }))).toBe(
      'consent',
    );
    await signIn(agent, the.app, await createUser(the.admin), { prompt: 'login' });
    expect(kindOf(await authorize(agent, app, { scope: 'read' }))).toBe('consent');
  });

  it('does not cover a scope that was attached while the page was open', async () => {
    const [agent, app] = [the.newBrowser(), await the.newApp({ requireConsent: true })];
    await signIn(agent, the.app, the.user);
    const page = await authorize(agent, app);
    bodyOf(await the.admin.put(`/apps/${app.clientId}/apis`, [attachment(the.api, 'read', 'write', 'delete')]));
    await agent.submit(page, { decision: 'allow' });
    expect(kindOf(await authorize(agent, app, { scope: 'delete' }))).toBe('consent');
  });

  it('does not pass to a new app of the same client id', async () => {
    const [agent, app] = [the.newBrowser(), await the.newApp({ requireConsent: true, clientId: 'reborn' })];
    await signIn(agent, app, the.user);
    bodyOf(await the.admin.delete('/apps/reborn'), 204);
    expect(kindOf(await authorize(agent, await the.newApp({ requireConsent: true, clientId: 'reborn' })))).toBe(
      'consent',
    );
  });

  it('cannot stand in for the sign-in that prompt=login asks for', async () => {
    const agent = the.newBrowser();
    await signIn(agent, the.app, the.user);
    await the.letPass(5);
    const { fields } = formOn(await authorize(agent, the.app, { prompt: 'login' }));
    expect((await agent.post('/oauth/consent', { ...fields, decision: 'allow' })).headers.location ?? '').not.toContain(
      'code=',
    );
  });
});
