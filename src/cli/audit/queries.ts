import type { IntervalView } from '../../audit/access-review.js';
import type { DiffView } from '../../audit/diff.js';
import type { EventSummary, EventView } from '../../audit/event-view.js';
import type { Page } from '../../views/page.js';
import { AdminClient, type QueryValues } from '../admin-client.js';
import { changeLines, printChanges, printCsv, printJson, saveJsonLines, table, toSeconds } from '../output.js';
import { eventTable } from './event-table.js';

type Flags = QueryValues & { json?: boolean; csv?: boolean; limit?: number };

async function report<P extends Page<unknown>>(
  path: string,
  { json, csv, limit, ...query }: Flags,
  lines: (all: P) => string[],
): Promise<void> {
  const client = await AdminClient.connect();
  if (csv) return printCsv(await client.call('GET', path, { query: { ...query, format: 'csv' } }));
  const all = await client.list<P>(path, query, limit);
  return json ? printJson(all) : printChanges(lines(all));
}

export const log = (flags: Flags): Promise<void> =>
  report<Page<EventView>>('/audit/events', flags, ({ items }) =>
    items.length > 0 ? eventTable(items) : ['No events match.'],
  );

export const diff = (flags: Flags): Promise<void> =>
  report<DiffView>('/audit/diff', flags, ({ from, to, items }) => [
    ...items.flatMap(changeLines),
    `${items.length} changed between revisions ${from} and ${to}.`,
  ]);

export const access = (flags: Flags): Promise<void> =>
  report<Page<IntervalView>>('/audit/access', flags, ({ items }) => {
    return items.length > 0 ? accessLines(items) : ['Nobody could get it in that period.'];
  });

/** A table of who and when, and under it the changes that it refers to, each with its actor and reason. */
function accessLines(intervals: readonly IntervalView[]): string[] {
  const by = (event: EventSummary | null): string =>
    event ? `${event.revision} ${event.type} by ${event.actorName}` : '';
  const rows = intervals.map(({ clientId, name, scope, from, to, openedBy, closedBy }) => [
    ...[clientId === null ? 'user' : 'app', name, scope, toSeconds(from), by(openedBy)],
    ...[to === null ? 'now' : toSeconds(to), by(closedBy)],
  ]);
  const events = intervals.flatMap(({ openedBy, closedBy }) => (closedBy ? [openedBy, closedBy] : [openedBy]));
  const distinct = [...new Map(events.map((event) => [event.revision, event])).values()];
  return [
    ...table(['KIND', 'WHO', 'SCOPE', 'FROM', 'OPENED BY', 'TO', 'CLOSED BY'], rows),
    '',
    ...eventTable(distinct.sort((a, b) => a.revision - b.revision)),
  ];
}

export async function exportLedger({ output }: { output?: string }): Promise<void> {
  await saveJsonLines(await (await AdminClient.connect()).call('GET', '/audit/export'), output);
}
