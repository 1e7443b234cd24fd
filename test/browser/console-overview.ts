import { attachment, uniqueName } from '../support/admin-client.js';
import { bodyOf } from '../support/http.js';
import { PAYMENTS } from '../support/reference-example.js';
import { flawsOf } from './console-flaws.js';
import type { Stage, Tab } from './console-tab.js';

async function ticksOf({ page }: Tab, name: string): Promise<(string | null)[]> {
  const row = page.getByRole('row').filter({ has: page.getByRole('link', { name, exact: true }) });
  await row.waitFor();
  return row.getByRole('img').evaluateAll((ticks) => ticks.map((tick) => tick.ariaLabel));
}

export function describeOverview(stage: Stage): void {
  describe('the overview', () => {
    it('ticks off the first steps, and leads to where each is done', async () => {
      const { tab, admin } = stage;
      const [demo] = await admin.list('/audit/events', { entity: PAYMENTS.identifier });
      await tab.go(`/?at=${demo.revision - 1}`);
      await tab.sees('0 of 5 done');
      await tab.settled();
      expect(await tab.page.locator('[aria-current=step]').innerText()).toContain('Register an API');
      expect(await flawsOf(tab, 'home-new')).toEqual([]);

      await tab.press('Return to the present');
      await tab.sees('5 of 5 done');
      await tab
        .link(/Attach the API to the app/)
        .and(tab.page.locator('[href$="/checkout/apis"]'))
        .click();
      await tab.button('+ Add New').waitFor();
    });

    it('shows counts, the latest change and a secret that is about to expire', async () => {
      const { tab, admin } = stage;
      const app = await admin.createApp();
      const expiresAt = new Date(Date.now() + 86_400_000).toISOString();
      bodyOf(
        await admin.post(`/apps/${app.clientId}/secrets`, { expiresAt }, { 'grantbook-reason': 'For a day' }),
        201,
      );
      await tab.go('/');
      await tab.link(`Apps ${(await admin.list('/apps')).length}`).waitFor();
      const latest = tab.page.getByRole('region', { name: 'Recent changes' }).getByRole('listitem').first();
      expect(await latest.innerText()).toMatch(/secret[^]*grantbook-admin.*For a day/);
      expect(await flawsOf(tab, 'home-secrets')).toEqual([]);
      await tab.link(app.name).click();
      await tab.page.waitForURL(/\/secrets$/);
    });

    it('maps apps and roles against scopes, marks the ticks that give nothing, and shows the past', async () => {
      const { tab, admin } = stage;
      const api = await admin.createApi(['read', 'write'], { rbac: false });
      const app = await admin.createApp([attachment(api, 'write')]);
      const role = { name: uniqueName('role'), permissions: [attachment(api, 'read')] };
      const { revision } = bodyOf(await admin.post('/roles', role), 201);
      bodyOf(await admin.patch(`/apps/${app.clientId}`, { disabled: true }));

      await tab.go('/access-map');
      await tab.field('App').fill(app.name);
      await tab.press('Filter');
      await tab.page.waitForURL(`**/access-map?q=${app.name}`);
      await tab.link('Payments').waitFor({ state: 'detached' });
      expect(await ticksOf(tab, app.name)).toEqual(['No', 'Ticked, but gives nothing']);
      await tab.go(`/access-map?audience=${api.identifier}&scope=wri&at=${revision}`);
      expect(await ticksOf(tab, app.name)).toEqual(['Yes']);

      await tab.go('/access-map/roles?scope=read:reports');
      expect(await ticksOf(tab, 'analyst')).toEqual(['Yes']);
      await tab.go(`/access-map/roles?audience=${api.identifier}`);
      expect(await ticksOf(tab, role.name)).toEqual(['Ticked, but gives nothing', 'No']);
      await tab.sees('Access by role is off');
      expect(await flawsOf(tab, 'access-map-roles')).toEqual([]);
    });

    it('says what the map leaves out, and shows it on request', async () => {
      const { tab, admin } = stage;
      const api = await admin.createApi(Array.from({ length: 26 }, (_, index) => `scope:${index}`));
      const prefix = uniqueName('mapped');
      const apps = Array.from({ length: 11 }, (_, index) => ({
        name: `${prefix}-${index}`,
        grantTypes: ['client_credentials'],
        apis: [attachment(api, 'scope:25')],
      }));
      bodyOf(await admin.put('/config', { apps }));
      await tab.go(`/access-map?q=${prefix}`);
      await tab.sees('Only the first 10 apps are shown.');
      await tab.sees('Only 25 of 26 scopes are shown.');
      await tab.press('Show more apps');
      await tab.press('Show more scopes');
      await tab.showsRows(11);
      expect((await ticksOf(tab, `${prefix}-10`)).indexOf('Yes')).toBe(25);
    });

    it('finds any entity with the keyboard alone', async () => {
      const { tab } = stage;
      const { keyboard } = tab.page;
      await tab.go('/keys');
      await keyboard.press('Control+k');
      await tab.field('Search everything').fill('analyst');
      await tab.sees('2 results.');
      expect(await flawsOf(tab, 'dialog-search')).toEqual([]);
      await keyboard.press('ArrowDown');
      await keyboard.press('Enter');
      await tab.page.waitForURL(/\/users\/usr_/);
      await tab.dialog.waitFor({ state: 'detached' });

      await keyboard.press('Control+k');
      await tab.field('Search everything').fill('write:disputes');
      await keyboard.press('Enter');
      await tab.page.getByRole('heading', { name: 'Payments', level: 1 }).waitFor();
    });

    it('dates the past, and steps through it a whole command at a time', async () => {
      const { tab, admin } = stage;
      const before = await admin.revision();
      await admin.createApi(['one', 'two', 'three']);
      const last = (await admin.eventsAfter(before)).at(-1);
      const banner = tab.page.getByRole('region', { name: 'Viewing the past' });
      await tab.go(`/roles?at=${last.at.slice(0, 10)}`);
      await tab.sees(`Revision ${last.revision}:`);
      expect(await banner.innerText()).toMatch(/the end of .* \(UTC\)/);
      expect(await tab.button('Next change').isDisabled()).toBe(true);
      await tab.press('Previous change');
      await tab.sees(`Revision ${before}:`);
      expect(await banner.innerText()).toMatch(/viewing the past: \w+ \d+, \d{4}/);

      await tab.go(`/roles?at=${before + 2}`);
      await tab.sees(`Revision ${before}:`);
      await tab.press('Next change');
      await tab.page.waitForURL(`**/roles?at=${last.revision}`);
    });
  });
}
