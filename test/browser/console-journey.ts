import { readFileSync } from 'node:fs';
import { runCli } from '../support/cli.js';
import { PAYMENTS } from '../support/reference-example.js';
import { getToken, verifyToken } from '../support/tokens.js';
import { ADMIN_LOGIN, type Stage } from './console-tab.js';

const ORDERS = 'api://order_service';

export function describeJourney(stage: Stage): void {
  it('goes from first sign-in to a token, explains a dropped scope and views the past', async () => {
    const { visitor, server, admin } = stage;
    const tab = await visitor.enter(ADMIN_LOGIN);
    const { page } = tab;
    const openFromMenu = (name: string) =>
      page.getByRole('navigation', { name: 'Main' }).getByRole('link', { name, exact: true }).click();

    await openFromMenu('APIs');
    await tab.press('Create API');
    await tab.sees('It ends up in tokens and logs');
    await tab.field('API Name').fill('Orders');
    await tab.field('Identifier').fill(ORDERS);
    await tab.press('Create');
    for (const scope of ['read:orders', 'write:orders', 'cancel:orders']) {
      await tab.field('Scope name').fill(scope);
      await tab.press('Add');
    }
    await tab.field('Token TTL (seconds)').fill('900');
    await tab.press('Update');
    await tab.saved();
    expect(await tab.field('Identifier').isEditable()).toBe(false);
    await tab.press('Copy Identifier');
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(ORDERS);

    await openFromMenu('Apps');
    await tab.press('Create app');
    await tab.field('Name').fill('shop');
    await tab.press('Create');
    await tab.sees('It is shown only this once');
    const client = {
      clientSecret: await tab.field('Client secret').inputValue(),
      clientId: await tab.field('Client ID').inputValue(),
    };
    await tab.press('I have copied it');
    await page.getByRole('heading', { name: 'shop' }).waitFor();
    await tab.link('APIs').click();
    await tab.press('+ Add New');
    await tab.pick('Audience', ORDERS);
    await tab.press('Save');
    await page.getByRole('row').getByText('Must name at least one scope.').waitFor();
    await tab.field('read:orders').check();
    await tab.field('write:orders').check();
    await tab.press('Save');
    await tab.confirm('Apply change', 'The shop takes orders');
    await tab.saved();

    const token = await getToken(server, client, { resource: ORDERS });
    const claims = await verifyToken(server, token, ORDERS);
    expect([claims.scope, claims.exp! - claims.iat!]).toEqual(['read:orders write:orders', 900]);

    await tab.field('write:orders').uncheck();
    await tab.press('Save');
    expect(await page.getByRole('table', { name: 'Access that is lost' }).innerText()).toMatch(/shop[^]*write:orders/);
    expect(await tab.button('Apply change').isDisabled()).toBe(true);
    await tab.confirm('Apply change', 'Nur noch lesen – 読み取り');
    await tab.saved();
    const removal = (await admin.read('/audit/events?order=desc&limit=1')).items[0];
    expect(removal).toMatchObject({ actorName: ADMIN_LOGIN.email, reason: 'Nur noch lesen – 読み取り' });

    await openFromMenu('Explain');
    await tab.pick('App', 'sho');
    await tab.pick('API', ORDERS);
    await tab.press('Explain');
    const dropped = page.getByRole('row', { name: /write:orders/ });
    await dropped.getByText('The app is not allowed it').waitFor();
    expect(await dropped.getByRole('img').evaluateAll((marks) => marks.map((mark) => mark.ariaLabel))).toEqual([
      'Yes',
      'Yes',
      'No',
      'Does not apply',
      'No',
    ]);
    await dropped.getByRole('link').click();
    await page.getByRole('heading', { name: `Event ${removal.revision}` }).waitFor();
    expect(await page.locator('del').innerText()).toBe('write:orders');

    await tab.press('View the past');
    await tab.field('Moment: given as').selectOption('Revision');
    await tab.field('Moment').fill('999999');
    await tab.press('View');
    expect(await tab.errorOf('Moment')).toMatch(/does not exist/);
    await tab.field('Moment').fill(String(removal.revision - 1));
    await tab.press('View');
    await tab.sees('You are viewing the past');
    await openFromMenu('Apps');
    await tab.link('shop').click();
    await tab.link('APIs').click();
    await page.reload();
    await tab.sees('write:orders');
    expect(await page.getByRole('main').getByRole('button').count()).toBe(0);
    await tab.press('Return to the present');
    expect(await tab.field('write:orders').isChecked()).toBe(false);

    await tab.go('/explain/token');
    await tab.field('Access token').fill(token);
    await tab.press('Explain');
    await tab.sees('Granted with 2 scopes');
    expect(page.url()).toBe(`${tab.url}/explain/token`);
  });

  it('filters the timeline, compares, reviews access, and exports a ledger that verifies', async () => {
    const { tab, admin } = stage;
    const before = await admin.revision();
    const api = await admin.createApi(['read']);
    await admin.patch(`/apis/${api.id}`, { tokenTtl: 77 });

    await tab.go('/audit');
    await tab.field('Entity').fill(api.identifier);
    await tab.field('Event types').fill('TokenTtlChanged');
    await tab.press('Filter');
    await tab.page.locator('.timeline > li:only-child summary').waitFor();
    expect(await tab.page.locator(':focus').innerText()).toBe('Filter');
    await tab.page.locator('summary').click();
    expect(await tab.page.getByRole('row', { name: /tokenTtl/ }).innerText()).toMatch(/3600\s+77/);
    await tab.link('View this moment').click();
    await tab.sees('You are viewing the past');
    expect(await tab.field('Token TTL (seconds)').inputValue()).toBe('77');

    await tab.go(`/audit/compare?from=${before}`);
    await tab.page.getByRole('heading', { name: api.identifier }).waitFor();
    await tab.go('/audit/access-review');
    await tab.pick('API', PAYMENTS.identifier);
    await tab.field('Scope').fill('read:reports');
    await tab.press('Review');
    await tab.page.getByRole('row', { name: /analyst@example.com.*Still has it/ }).waitFor();

    await tab.link('Export').click();
    const [download] = await Promise.all([tab.page.waitForEvent('download'), tab.press('Download the ledger')]);
    const file = await download.path();
    expect(readFileSync(file, 'utf8').trim().split('\n')).toHaveLength(await admin.revision());
    expect((await runCli(['audit', 'verify', file])).code).toBe(0);
  });
}
