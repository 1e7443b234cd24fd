import type { Page } from 'playwright-core';
import { adminOf } from '../support/admin-client.js';
import { Clock } from '../support/clock.js';
import { refresh } from '../support/code-flow.js';
import { freePort } from '../support/free-port.js';
import { send } from '../support/http.js';
import { type Server, startServer } from '../support/server.js';
import { createUser } from '../support/users.js';
import { ADMIN_LOGIN, type Stage, type Tab } from './console-tab.js';

export function describeSession(stage: Stage): void {
  describe('under an issuer with a path', () => {
    let clock: Clock;
    let server: Server;
    let tab: Tab;

    beforeAll(async () => {
      const port = await freePort();
      clock = new Clock();
      const env = { GRANTBOOK_ISSUER: `http://127.0.0.1:${port}/acme`, GRANTBOOK_ADMIN_PASSWORD: ADMIN_LOGIN.password };
      server = await startServer({ port, env: { ...env, ...clock.env } });
      tab = stage.visitor.on(server);
    });

    it('serves the page under a strict policy, and its assets for good', async () => {
      const { headers, text } = await send(`${tab.url}/apps/any/apis`);
      expect(headers['content-security-policy']).toMatch(
        /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
      );
      expect(headers['content-security-policy']).not.toContain('unsafe');
      expect(headers['cache-control']).toBe('no-store');
      const script = await send(server.url + /src="(\/acme\/console\/assets\/[^"]+)"/.exec(text)![1]);
      expect(script.headers['cache-control']).toBe('public, max-age=31536000, immutable');
      expect((await send(`${tab.url}/assets/gone.js`)).status).toBe(404);
    });

    it('follows a deep link from another origin through sign-in, and revokes its tokens at sign-out', async () => {
      await tab.page.goto(`http://localhost:${server.port}/console/roles?q=audit`);
      await tab.signIn(ADMIN_LOGIN);
      await tab.link('auditor').waitFor();
      expect(tab.page.url()).toBe(`${tab.url}/roles?q=audit`);
      expect(await tab.page.evaluate(() => localStorage.length)).toBe(0);

      const { refreshToken } = JSON.parse((await tab.page.evaluate(() => sessionStorage.getItem('grantbook.tokens')))!);
      await tab.press(/^Account/);
      await tab.page.getByRole('menuitem', { name: 'Sign out' }).click();
      await tab.page.locator('[name=password]').waitFor();
      expect((await refresh(server, { clientId: 'grantbook-console' }, refreshToken)).text).toContain('invalid_grant');
    });

    it('gives a duplicated tab a grant of its own, and signs every tab out together', async () => {
      const refreshTokenOf = async (page: Page): Promise<string> =>
        JSON.parse((await page.evaluate(() => sessionStorage.getItem('grantbook.tokens')))!).refreshToken;
      await tab.enter(ADMIN_LOGIN);
      // A window that a page opens starts with a copy of its session storage, as a duplicate does.
      const [copy] = await Promise.all([
        tab.page.waitForEvent('popup'),
        tab.page.evaluate(() => void open(location.href)),
      ]);
      await tab.button('Create API', copy).click();
      await copy.getByLabel('API Name').fill('Unsaved');
      const token = await refreshTokenOf(copy);
      expect(token).not.toBe(await refreshTokenOf(tab.page));

      await tab.press(/^Account/);
      await Promise.all([
        copy.waitForResponse(/oauth\/revoke/),
        tab.page.getByRole('menuitem', { name: 'Sign out' }).click(),
      ]);
      await copy.getByText('You have signed out').waitFor();
      await tab.page.locator('[name=password]').waitFor();
      expect((await refresh(server, { clientId: 'grantbook-console' }, token)).text).toContain('invalid_grant');
    });

    it('tells a user with no role so, and lets them sign out', async () => {
      await tab.page.goto(tab.url);
      await tab.signIn(await createUser(await adminOf(server)));
      await tab.sees('You have no access to the console');
      await tab.press('Sign out');
      await tab.page.waitForURL(/oauth\/logout/);
      await tab.press('Sign out');
      await tab.page.locator('[name=password]').waitFor();
    });

    it('keeps a form when the access token expires, and when the refresh token has too', async () => {
      await tab.enter(ADMIN_LOGIN);
      await tab.press('Create API');
      await tab.field('API Name').fill('Patient');
      await tab.field('Identifier').fill('urn:acme:patient');
      clock.advance(2 * 3600);
      await tab.press('Create');
      await tab.saved();

      await tab.field('API Name').fill('Very patient');
      clock.advance(25 * 3600);
      await tab.press('Update');
      const [popup] = await Promise.all([tab.page.waitForEvent('popup'), tab.press('Sign in again')]);
      await tab.signIn(ADMIN_LOGIN, popup);
      await tab.saved();
      expect(await (await adminOf(server)).list('/apis', { q: 'patient' })).toMatchObject([{ name: 'Very patient' }]);
    });
  });
}
