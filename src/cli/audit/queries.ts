import type { IntervalView } from '../../audit/access-review.js';
import type { DiffView } from '../../audit/diff.js';
import type { EventView } from '../../audit/event-view.js';
import type { Explanation } from '../../audit/explain.js';
import type { TokenFacts } from '../../audit/explain-token.js';
import type { Page } from '../../views/page.js';
import { AdminClient, type QueryValues } from '../admin-client.js';
import { readInput } from '../input.js';
import { changeLines, printCsv, printJson, printLines, saveJsonLines, table } from '../output.js';

type Flags = QueryValues & { json?: boolean; csv?: boolean; limit?: number };

async function report<P extends Page<unknown>>(
  path: string,
  { json, csv, limit, ...query }: Flags,
  lines: (all: P) => string[],
): Promise<void> {
  const client = await AdminClient.connect();
  if (csv) return printCsv(await client.call('GET', path, { query: { ...query, format: 'csv' } }));
  const all = await client.list<P>(path, query, limit);
  return json ? printJson(all) : printLines(lines(all));
}

const toSeconds = (time: string): string => time.replace(/\.\d+Z$/, 'Z');

export const log = (flags: Flags): Promise<void> =>
  report<Page<EventView>>('/audit/events', flags, ({ items }) => {
    const rows = items.map(({ revision, at, actorName, summary, reason }) => [
      revision,
      toSeconds(at),
      actorName,
      reason ? `${summary} (${reason})` : summary,
    ]);
    return rows.length > 0 ? table(['REV', 'WHEN', 'WHO', 'WHAT (WHY)'], rows) : ['No events match.'];
  });

export const diff = (flags: Flags): Promise<void> =>
  report<DiffView>('/audit/diff', flags, ({ from, to, items }) => [
    ...items.flatMap(changeLines),
    `${items.length} changed between revisions ${from} and ${to}.`,
  ]);

export const access = (flags: Flags): Promise<void> =>
  report<Page<IntervalView>>('/audit/access', flags, ({ items }) => {
    const rows = items.map(({ clientId, name, scope, from, to, openedBy, closedBy }) => [
      ...[clientId === null ? 'user' : 'app', name, scope, toSeconds(from), `${openedBy.revision} ${openedBy.type}`],
      ...[to === null ? 'now' : toSeconds(to), closedBy ? `${closedBy.revision} ${closedBy.type}` : ''],
    ]);
    return rows.length > 0
      ? table(['KIND', 'WHO', 'SCOPE', 'FROM', 'OPENED BY', 'TO', 'CLOSED BY'], rows)
      : ['Nobody could get it in that period.'];
  });

export interface ExplainFlags {
  clientId?: string;
  resource?: string[];
  scope?: string;
  userId?: string;
  at?: string;
  token?: string;
  json?: boolean;
}

export async function explain({ json, token, ...question }: ExplainFlags): Promise<void> {
  const body = { ...question, token: token === '-' ? (await readInput('-')).toString() : token };
  const answer = await (
    await AdminClient.connect()
  ).json<Explanation & { token?: TokenFacts }>('POST', '/audit/explain', { body });
  if (json) return printJson(answer);

  const { revision, outcome, reason, because, granted, scopes } = answer;
  const verdict =
    reason === null
      ? `granted ${granted.join(' ') || 'for userinfo alone'}`
      : `${outcome} (${[reason, ...because.map((cause) => `revision ${cause}`)].join(', ')})`;
  const several = new Set(scopes.map(({ audience }) => audience)).size > 1;
  const rows = scopes.map((fate) => [
    several ? `${fate.audience} ${fate.name}` : fate.name,
    fate.granted ? 'issued' : `dropped by ${fate.droppedBy}`,
    fate.because.join(', '),
  ]);
  printLines([
    ...tokenLines(answer.token),
    `At revision ${revision}: ${verdict}`,
    ...(rows.length > 0 ? ['', ...table(['SCOPE', 'FATE', 'REVISIONS'], rows)] : []),
  ]);
}

function tokenLines(facts: TokenFacts | undefined): string[] {
  if (!facts) return [];
  const { claims, expired, key } = facts;
  const expiry = `${expired ? 'expired' : 'expires'} ${toSeconds(new Date(claims.exp * 1000).toISOString())}`;
  const signature =
    key === 'deleted' ? 'Signed by a key that was DELETED, so it may be forged' : `Signed by a ${key} key`;
  return [`${signature}, for ${claims.sub} through ${claims.client_id}; ${expiry}.`];
}

export async function exportLedger({ output }: { output?: string }): Promise<void> {
  await saveJsonLines(await (await AdminClient.connect()).call('GET', '/audit/export'), output);
}
