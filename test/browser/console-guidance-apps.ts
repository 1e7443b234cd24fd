import { uniqueName } from '../support/admin-client.js';
import { requestToken } from '../support/tokens.js';
import { gained, lastEvent, looksRight } from './console-guidance-checks.js';
import type { Stage } from './console-tab.js';

export function describeNewApps(stage: Stage): void {
  describe('creating and attaching apps', () => {
    it('takes “My Shop” with an API, shows its secret once, and offers it only until a reload', async () => {
      const { tab, admin } = stage;
      const api = await admin.createApi(['read:orders', 'write:orders'], { name: 'Orders' });
      await tab.go('/apps');
      await tab.press('Create app');
      await tab.field('Name').fill('My Shop');
      await tab.press('Attach an API');
      await tab.pick('Audience', api.identifier);
      await tab.field('read:orders').check();
      await looksRight(tab, 'dialog-create-app');
      await tab.press('Create');
      expect(await gained(tab)).toMatch(/my-shop.*read:orders/s);
      await tab.confirm('Create app', 'The shop lists orders');
      await tab.sees('It is shown only this once');
      const secret = await tab.field('Client secret').inputValue();
      await tab.press('I have copied it');
      await tab.press('Get token');
      await tab.sees('Issued with 1 scope');
      await looksRight(tab, 'app-test');
      expect(await admin.list('/apps', { audience: api.identifier })).toMatchObject([
        { name: 'my-shop', displayName: 'My Shop' },
      ]);
      expect((await lastEvent(admin)).reason).toBe('The shop lists orders');
      const kept = await tab.page.evaluate(() =>
        JSON.stringify([localStorage, sessionStorage, history.state, location.href]),
      );
      expect(kept).not.toContain(secret);
      await tab.page.reload();
      expect(await tab.field('Client secret').inputValue()).toBe('');
    });

    it('derives a free name from any text, and takes credentials that the app has already', async () => {
      const { tab, admin, server } = stage;
      await admin.createApp([], { name: 'zoes-cafe-strasse' });
      const name = tab.field('URL-safe name');
      await tab.go('/apps');
      await tab.press('Create app');
      await tab.field('Name').fill('Zoë’s Café (Straße)');
      await tab.sees('another app is named zoes-cafe-strasse');
      expect(await name.inputValue()).toBe('zoes-cafe-strasse-2');
      await tab.field('Name').fill('私の店 2');
      expect(await name.inputValue()).toMatch(/^app-\w{5}$/);
      await name.fill('not safe');
      await tab.press('Create');
      expect(await tab.errorOf('URL-safe name')).toMatch(/^Must be URL-safe/);
      await name.fill('mise');
      await tab.field('Name').fill('私の店');

      const client = { clientId: uniqueName('moved'), clientSecret: uniqueName('an old secret') };
      await tab.field('Use existing credentials').check();
      await tab.field('Client ID').fill(client.clientId);
      await tab.field('Client secret').fill(client.clientSecret);
      await tab.press('Create');
      await tab.page.getByRole('heading', { name: '私の店' }).waitFor();
      expect(await admin.read(`/apps/${client.clientId}`)).toMatchObject({ name: 'mise', displayName: '私の店' });

      const api = await admin.createApi();
      await tab.go(`/apis/${api.id}/apps`);
      await tab.press('Attach app');
      await tab.pick('App', 'mise');
      await tab.field('write').check();
      await looksRight(tab, 'dialog-attach-app');
      await tab.press('Attach');
      expect(await gained(tab)).toMatch(/mise.*write/s);
      await tab.confirm('Attach app');
      await tab.link('mise').waitFor();
      expect((await requestToken(server, client, { resource: api.identifier })).status).toBe(200);
      await tab.press('Detach mise');
      await tab.confirm('Detach app');
      await tab.sees('No app is attached');
    });
  });
}
