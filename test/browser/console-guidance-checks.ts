import type { AdminClient } from '../support/admin-client.js';
import { flawsOf } from './console-flaws.js';
import type { Tab } from './console-tab.js';

/** Who gains what, as the open question lists them. */
export const gained = (tab: Tab): Promise<string> =>
  tab.page.getByRole('table', { name: 'Access that is gained' }).innerText();

export async function lastEvent(admin: AdminClient): Promise<{ type: string; revision: number; reason?: string }> {
  return (await admin.read('/audit/events?order=desc&limit=1')).items[0];
}

export async function looksRight(tab: Tab, name: string): Promise<void> {
  await tab.settled();
  expect(await flawsOf(tab, name)).toEqual([]);
}
