import { bodyOf } from '../support/http.js';
import type { Stage } from './console-tab.js';

export function describeScale(stage: Stage): void {
  it('searches 10,000 apps on the server, and never loads more than a page', async () => {
    const { tab, admin } = stage;
    const apps = Array.from({ length: 10_000 }, (_, index) => ({
      name: `bulk-${index}`,
      type: 'public',
      grantTypes: ['authorization_code'],
      redirectUris: ['https://app.example.com/'],
    }));
    bodyOf(await admin.put('/config', { apps }));
    const limits: unknown[] = [];
    tab.page.on('request', (request) => {
      const { pathname, searchParams } = new URL(request.url());
      if (pathname === '/admin/v1/apps') limits.push(searchParams.get('limit'));
    });

    await tab.go('/apps');
    await tab.showsRows(25);
    await tab.press('Load more');
    await tab.showsRows(50);
    await tab.field('Search apps').fill('bulk-9999');
    await tab.showsRows(1);
    await tab.go('/explain');
    await tab.pick('App', 'bulk-9998');
    expect(new Set(limits)).toEqual(new Set(['25']));
    expect(limits.length).toBeLessThan(10);

    await tab.go('/access-map?q=bulk');
    await tab.sees('This covers the APIs of the first 100 apps that match.');
  });
}
