import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

import type { EntityChange } from '../audit/diff.js';
import type { DryRunView } from '../audit/dry-run.js';
import type { AccessChange } from '../audit/impact.js';
import type { AppliedDocument } from '../commands/config.js';
import { Fatal } from '../domain/unavailable.js';
import { AdminClient, type CallOptions, Refused, Unreachable } from './admin-client.js';
import { readInput } from './input.js';
import { changeLines, printable, printJson, printLines, table } from './output.js';
import { printableYaml } from './printable-yaml.js';

const ACCESS_LINES_SHOWN = 50;
const ATTEMPTS = 3;
const CHANGES_PLANNED = 2;

export interface DocumentFlags {
  prune?: boolean;
  json?: boolean;
  ifRevision?: number;
  reason?: string;
}

export async function exportConfig({ at, json }: { at?: string; json?: boolean }): Promise<void> {
  const document = await (await AdminClient.connect()).json('GET', '/config', { query: { at } });
  if (json) return printJson(document);
  process.stdout.write(printableYaml(document));
}

export async function plan(file: string, flags: DocumentFlags): Promise<void> {
  const answer = await send(file, flags, {
    query: { prune: flags.prune, dryRun: true },
    headers: recordedHeaders(file, flags),
  });
  const planned = (await answer.json()) as DryRunView;
  const { revision, events, changes, impact } = planned;
  process.exitCode = events.length > 0 ? CHANGES_PLANNED : 0;
  if (flags.json) return printJson(planned);
  if (events.length === 0) return printLines([`No changes. The server matches the document at revision ${revision}.`]);

  const count = countOf(changes);
  printLines([
    ...changes.flatMap(changeLines).map(withoutMadeUpIds),
    ...accessLines('Gains access', impact.gained, impact.gainedTotal),
    ...accessLines('Loses access', impact.lost, impact.lostTotal),
    `Plan at revision ${revision}: ${count('created')} to add, ${count('updated')} to change, ${count('deleted')} to destroy.`,
    `To apply exactly this: grantbook apply ${file}${flags.prune ? ' --prune' : ''} --if-revision ${revision}`,
  ]);
}

export async function apply(file: string, flags: DocumentFlags): Promise<void> {
  const { prune, ifRevision } = flags;
  const headers = {
    ...recordedHeaders(file, flags),
    ...(ifRevision !== undefined && { 'if-match': `"${ifRevision}"` }),
  };
  const answer = await send(file, flags, { query: { prune }, headers });
  const applied = (await answer.json()) as AppliedDocument;
  const { revision, changes, secrets } = applied;
  if (answer.status === 202) console.error('The change is stored, but tokens do not reflect it yet.');
  if (flags.json) return printJson(applied);
  if (changes.length === 0) return printLines([`No changes. The server matches the document at revision ${revision}.`]);

  const count = countOf(changes);
  const secretRows = secrets.map(({ name, clientId, clientSecret }) => [name, clientId, clientSecret]);
  printLines([
    ...changes.flatMap(changeLines),
    `Applied as revision ${revision}: ${count('created')} added, ${count('updated')} changed, ${count('deleted')} destroyed.`,
    ...(secrets.length > 0
      ? ['', 'These secrets are shown only now:', ...table(['APP', 'CLIENT ID', 'CLIENT SECRET'], secretRows)]
      : []),
  ]);
}

/** These are stored with the events. A plan sends them too, so that it meets the same limit on their size. */
function recordedHeaders(
  file: string,
  { reason = `grantbook apply ${basename(file)}` }: DocumentFlags,
): Record<string, string> {
  return {
    'idempotency-key': randomUUID(),
    // Headers carry bytes, and the server reads these as UTF-8.
    'grantbook-reason': Buffer.from(reason.replace(/[\s\p{Cc}]+/gu, ' ')).toString('latin1'),
  };
}

/** An unknown outcome is asked for again, or new secrets would be lost. */
async function send(file: string, { json }: DocumentFlags, options: CallOptions): Promise<Response> {
  const body = await readInput(file);
  const client = await AdminClient.connect();
  for (let attempt = 1; ; attempt++) {
    try {
      return await client.call('PUT', '/config', {
        ...options,
        headers: { ...options.headers, 'content-type': 'application/yaml' },
        body,
      });
    } catch (error) {
      const mayPass =
        error instanceof Unreachable || (error instanceof Refused && error.problem.code === 'unavailable');
      if (mayPass && attempt < ATTEMPTS) await sleep(1000);
      else reportRefusal(error, file, json);
    }
  }
}

function reportRefusal(error: unknown, file: string, json: boolean | undefined): never {
  if (!(error instanceof Refused)) throw error;
  const { errors = [], code } = error.problem;
  if (json) printJson(error.problem);
  if (code === 'precondition_failed') throw new Fatal(`${error.message} Nothing was applied: plan again.`);
  if (errors.length === 0) throw error;
  const source = file === '-' ? 'standard input' : file;
  for (const { line, field, message } of errors)
    console.error(printable(`${source}, line ${line ?? 1}: ${field}: ${message}`));
  throw new Fatal(`${errors.length} ${errors.length === 1 ? 'error' : 'errors'}. Nothing was changed.`);
}

/** A dry run makes up ids of its own, and the apply will make others. */
function withoutMadeUpIds(line: string): string {
  return line
    .replace(/^( +\+ clientId = )"app_[\da-f]{24}"$/, '$1(known after apply)')
    .replace(/^( +\+ )secrets\[.*/, '$1clientSecret = (shown after apply)');
}

/** A replacement both destroys and adds. */
function countOf(changes: readonly EntityChange[]): (kind: 'created' | 'updated' | 'deleted') => number {
  return (kind) =>
    changes.filter(({ change }) => change === kind || (change === 'replaced' && kind !== 'updated')).length;
}

function accessLines(title: string, entries: readonly AccessChange[], total: number): string[] {
  if (total === 0) return [];
  const shown = entries
    .slice(0, ACCESS_LINES_SHOWN)
    .map(
      ({ appName, email, audience, scopes }) =>
        `    ${email ? `${email} through` : 'the app'} ${appName}: ${scopes.join(' ')} on ${audience}`,
    );
  return [`${title}:`, ...shown, ...(total > shown.length ? [`    and ${total - shown.length} more`] : []), ''];
}
