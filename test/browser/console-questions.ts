import { attachment } from '../support/admin-client.js';
import { bodyOf } from '../support/http.js';
import { PAYMENTS } from '../support/reference-example.js';
import { flawsOf } from './console-flaws.js';
import { DESK, type Stage } from './console-tab.js';

export function describeQuestions(stage: Stage): void {
  describe('an auditor’s questions', () => {
    it('opens Explain on a request that can be made, from an app that only signs users in and from a user', async () => {
      const { tab, admin } = stage;
      const app = await admin.createApp([{ audience: PAYMENTS.identifier, scopes: ['read:payments'] }], {
        grantTypes: ['authorization_code'],
        redirectUris: ['https://app.example.com/'],
      });
      await tab.go(`/apps/${app.clientId}`);
      await tab.link('Explain access').click();
      await tab.sees('Granted with 1 scope');
      const causes = tab.page.getByRole('region', { name: 'Who made it so, when and why' });
      expect(await causes.innerText()).toMatch(
        /Gave analyst@example.com the role analyst\.\s+Grantbook · .* · grantbook serve/,
      );

      await tab.go(`/users/${new URL(tab.page.url()).searchParams.get('userId')}`);
      await tab.link('Explain access').click();
      await tab.sees('Granted with 2 scopes');
    });

    it('says who could get a scope on a day, who allowed it and why', async () => {
      const { tab, admin } = stage;
      const [api, app] = [await admin.createApi(['read', 'write']), await admin.createApp()];
      const path = `/apps/${app.clientId}/apis`;
      bodyOf(await admin.put(path, [attachment(api, 'read', 'write')], { 'grantbook-reason': 'Month end' }));
      const day = (await admin.read('/audit/events?order=desc&limit=1')).items[0].at.slice(0, 10);
      await admin.delete(`/apis/${api.id}/scopes/write`, { 'grantbook-reason': 'Books closed' });

      await tab.go('/audit/access-review');
      await tab.pick('API', api.identifier);
      await tab.press('Choose scope');
      await tab.page.getByRole('menuitemradio', { name: 'write' }).click();
      await tab.field('Period').selectOption('One day…');
      await tab.field('Day (UTC)').fill(day);
      await tab.press('Review');
      await tab.showsRows(1);
      expect(tab.page.url()).toContain(`scope=write&from=${day}&to=${day}`);
      expect(await tab.page.locator('tbody tr').innerText()).toMatch(
        /Attached[^]*grantbook-admin.*Month end[^]*Books closed/,
      );
      expect(await flawsOf(tab, 'access-review-day')).toEqual([]);
    });

    it('picks event types and a period from lists, in filters that fold away on a phone', async () => {
      const { tab } = stage;
      await tab.go('/audit');
      await tab.press('Choose event types');
      for (const name of ['Role assigned', 'Role created'])
        await tab.page.getByRole('menuitemcheckbox', { name }).click();
      expect(await flawsOf(tab, 'dialog-event-types')).toEqual([]);
      await tab.page.keyboard.press('Escape');
      await tab.field('Period').selectOption('Last 7 days (UTC)');
      await tab.press('Filter');
      await tab.page.waitForURL(/type=RoleAssigned%2C\+RoleCreated&from=[\d-]{10}&to=[\d-]{10}$/);
      await tab.sees('Created the role analyst');

      await tab.page.setViewportSize({ ...DESK, width: 375 });
      try {
        await tab.field('Period').waitFor({ state: 'hidden' });
        await tab.press('Filters 3 set');
        await tab.press('Filter');
        await tab.field('Period').waitFor({ state: 'hidden' });
        expect(await tab.page.locator(':focus').innerText()).toContain('Filters');
      } finally {
        await tab.page.setViewportSize(DESK);
      }
    });
  });
}
