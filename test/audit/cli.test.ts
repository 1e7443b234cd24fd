import { createHash, type KeyObject, sign } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { calculateJwkThumbprint } from 'jose';
import { verifyExport } from '../../src/audit/verify.js';
import { canonicalJson } from '../../src/stores/ledger/envelope.js';
import { type AdminClient, adminOf, revisionOf } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { newKeyPair } from '../support/key-pair.js';
import type { Env } from '../support/program.js';
import { PAYMENTS } from '../support/reference-example.js';
import { startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { createUser } from '../support/users.js';
import { createAuditor } from './auditor.js';

let admin: AdminClient;
let env: Env;
let exported: string;
/** An append of one event, and the first revision of the append of three that follows it. */
let single: number;
let triple: number;

const audit = (...args: string[]) => runCli(['audit', ...args], { env });
const storedEvents = (): any[] =>
  exported
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const linesOf = (events: object[]): string => events.map((event) => `${JSON.stringify(event)}\n`).join('');

beforeAll(async () => {
  const server = await startServer({ args: ['--demo'] });
  admin = await adminOf(server);
  const { clientId, clientSecret } = await createAuditor(admin);
  env = { GRANTBOOK_URL: server.url, GRANTBOOK_CLIENT_ID: clientId, GRANTBOOK_CLIENT_SECRET: clientSecret };
  const [api] = await admin.list('/apis', { q: 'payments' });
  const user = await createUser(admin);
  single = revisionOf(await admin.patch(`/apis/${api.id}`, { name: 'Zahlungen für 東京' }));
  await admin.delete(`/apis/${api.id}/scopes/read:reports`, { 'grantbook-reason': 'Reports moved' });
  triple = single + 1;
  await admin.delete(`/users/${user.id}`);
  exported = (await admin.get('/audit/export')).text;
});

describe("grantbook audit, with an auditor's credentials", () => {
  const { identifier } = PAYMENTS;

  it('log prints a table, or JSON', async () => {
    const args = ['log', '--type', 'ScopeRemoved'];
    const [table, json] = await Promise.all([audit(...args), audit(...args, '--json')]);
    expect(table.stdout).toMatch(new RegExp(`^REV.*\n${triple + 2} .*grantbook-admin .*read:reports.*Reports moved`));
    expect(JSON.parse(json.stdout).items).toEqual(await admin.list('/audit/events', { type: 'ScopeRemoved' }));
  });

  it('diff prints what changed, or why it cannot', async () => {
    const [good, bad] = await Promise.all([audit('diff', '--from', `${single}`), audit('diff', '--from', '9999')]);
    expect(good.stdout).toMatch(/~ app checkout[^]*~ role analyst[^]*- scopes\[read:reports\]/);
    expect(bad).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/^.*9999 does not exist.*\n$/) });
  });

  it('explain prints the reference example, and access its intervals', async () => {
    const who = ['--client-id', 'checkout', '--user-id', 'analyst@example.com'];
    const [explained, reviewed] = await Promise.all([
      audit('explain', ...who, '--resource', identifier, '--at', `${single}`),
      audit('access', '--audience', identifier, '--scope', 'read:reports'),
    ]);
    expect(explained.stdout).toContain(`At revision ${single}: granted read:payments read:reports\n`);
    expect(explained.stdout).toMatch(/write:payments +dropped by role[^]*admin:keys +dropped by app/);
    expect(reviewed.stdout).toMatch(/app +checkout +read:reports .*\nuser +analyst@example.com +read:reports /);
  });

  it('export saves the ledger, and access prints CSV', async () => {
    const file = join(tempDir(), 'ledger.jsonl');
    const [saved, csv] = await Promise.all([
      audit('export', '-o', file),
      audit('access', '--audience', identifier, '--csv'),
    ]);
    expect([saved.code, readFileSync(file, 'utf8')]).toEqual([0, exported]);
    expect(csv.stdout).toContain(`"${identifier}","read:reports","checkout"`);
  });
});

describe('text that could control a terminal', () => {
  const [name, reason] = ['a\u200f\u{e0041}z', 'a\x9b2J\u202ez'];
  const RAW = /[\x9b\u202e\u200f\u{e0041}]/u;

  it('is escaped in JSON, in an export that still verifies, and in errors', async () => {
    const headers = { 'grantbook-reason': Buffer.from(reason).toString('latin1') };
    await admin.post('/apis', Buffer.from(JSON.stringify({ name, identifier: 'urn:acme:controls' })), headers);
    const outcomes = await Promise.all([
      audit('log', '--entity', name, '--json'),
      audit('export'),
      audit('log', '--entity', `${name}?`),
      audit('log', `--${reason}`),
    ]);
    const [json, ledger, refusal] = outcomes;
    expect(outcomes.map(({ stdout, stderr }) => stdout + stderr).join('')).not.toMatch(RAW);
    expect(JSON.parse(json.stdout).items).toMatchObject([{ reason, data: { name } }]);
    expect(refusal).toMatchObject({ code: 1, stderr: expect.stringContaining('did you mean "a\\u200f') });
    expect(await verifyExport(Readable.from(ledger.stdout.split('\n')), {})).toMatchObject({ valid: true });
  });
});

describe('grantbook audit verify, with no server and no secret', () => {
  async function verify(content: string | Buffer, ...pins: string[]): Promise<any> {
    const file = join(tempDir(), 'ledger.jsonl');
    writeFileSync(file, content);
    const { code, stdout } = await runCli(['audit', 'verify', file, '--json', ...pins]);
    return { code, ...JSON.parse(stdout) };
  }

  const brokenAt = (revision: number) => ({ code: 1, valid: false, isExport: true, revision });
  const edited = (revision: number) =>
    storedEvents().map((it) => (it.revision === revision ? { ...it, reason: 'x' } : it));
  const removed = (revision: number) => storedEvents().toSpliced(revision - 1, 1);
  const fingerprint = () => calculateJwkThumbprint(storedEvents()[0].data.publicJwk);

  function swapped(first: number, second: number): any[] {
    const events = storedEvents();
    return events.with(first - 1, events[second - 1]).with(second - 1, events[first - 1]);
  }

  /** Numbers and chains the events afresh, from docs/ledger-format.md. With a key, it also signs them. */
  function rehashed(events: any[], key?: KeyObject): any[] {
    let prev: string | null = null;
    return events.map(({ hash: _, signature, ...event }, index) => {
      const content = { ...event, revision: index + 1, prev };
      const hash = createHash('sha256').update(canonicalJson(content)).digest('hex');
      const value = key ? sign(null, Buffer.from(`grantbook-ledger-v1:${hash}`), key).toString('base64url') : undefined;
      prev = hash;
      return { ...content, hash, signature: signature && { ...signature, value: value ?? signature.value } };
    });
  }

  it('accepts an export made after an erasure, and prints the fingerprint and the head', async () => {
    const head = storedEvents().at(-1);
    expect(head.type).toBe('UserErased');
    const { code, stdout } = await runCli(['audit', 'verify', '-'], { input: exported });
    expect(code).toBe(0);
    expect(stdout).toContain(await fingerprint());
    expect(stdout).toContain(head.hash);
  });

  it.each<[string, () => string | Buffer]>([
    ['CRLF', () => exported.replaceAll('\n', '\r\n')],
    ['a byte-order mark', () => `\uFEFF${exported}`],
    ['UTF-16, as PowerShell redirects', () => Buffer.from(`\uFEFF${exported.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['hashes recomputed over the same events', () => linesOf(rehashed(storedEvents()))],
  ])('accepts one saved with %s', async (_, content) => {
    expect(await verify(content())).toMatchObject({ code: 0, valid: true, head: storedEvents().at(-1).hash });
  });

  it('says so when the cause is a legacy code page', async () => {
    const file = join(tempDir(), 'ledger.jsonl');
    writeFileSync(file, exported, 'latin1');
    expect(await runCli(['audit', 'verify', file])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(new RegExp(`^NOT VALID at revision ${single}:.*\n.*not UTF-8`)),
    });
  });

  // Only an append's last event is signed, so with recomputed hashes the verdict is the append's first revision.
  it.each<[string, () => any[], () => number, () => number]>([
    ['an edited event', () => edited(single), () => single, () => single],
    ['an edit inside an append', () => edited(triple + 1), () => triple + 1, () => triple],
    ['a removed event', () => removed(single), () => single, () => single],
    ['reordered events', () => swapped(triple + 1, triple + 2), () => triple + 1, () => triple + 1],
    ['reordered appends', () => swapped(single, triple + 3), () => single, () => single],
  ])('names the first bad revision for %s, also with the hashes recomputed', async (_, events, plain, recomputed) => {
    const verdicts = await Promise.all([verify(linesOf(events())), verify(linesOf(rehashed(events())))]);
    expect(verdicts).toMatchObject([brokenAt(plain()), brokenAt(recomputed())]);
  });

  it('catches a cut tail when given an earlier head, and accepts a ledger that has grown since', async () => {
    const [cut, head] = [linesOf(storedEvents().slice(0, single)), storedEvents()[triple + 1].hash];
    const pins = ['--head', head, '--key', await fingerprint()];
    expect(await Promise.all([verify(cut), verify(cut, ...pins), verify(exported, ...pins)])).toMatchObject([
      { code: 0, revision: single },
      brokenAt(single + 1),
      { code: 0, revision: storedEvents().length },
    ]);
  });

  it('tells a file that is no export from one that was tampered with', async () => {
    const [text, ...verdicts] = await Promise.all([
      runCli(['audit', 'verify', '-'], { input: 'apis: []' }),
      verify(''),
      verify(Buffer.from([0, 0, 0, 24, 255, 254])),
    ]);
    expect(text).toMatchObject({ code: 1, stdout: expect.stringMatching(/^This is not a ledger export/) });
    expect(verdicts).toMatchObject(Array(2).fill({ code: 1, valid: false, isExport: false }));
  });

  it('needs no head to catch a file that is cut inside a line or an append', async () => {
    const files = [exported.slice(0, -20), linesOf(storedEvents().slice(0, triple))];
    expect(await Promise.all(files.map((file) => verify(file)))).toMatchObject(
      [storedEvents().length, triple + 1].map(brokenAt),
    );
  });

  it('catches a ledger signed afresh with another key when given the fingerprint', async () => {
    const { publicKey, privateKey } = newKeyPair('Ed25519');
    const events = edited(single);
    const key = await fingerprint();
    events[0].data.publicJwk = publicKey.export({ format: 'jwk' });
    const resigned = linesOf(rehashed(events, privateKey));
    expect(await Promise.all([verify(resigned), verify(resigned, '--key', key)])).toMatchObject([
      { code: 0, key: expect.not.stringContaining(key) },
      brokenAt(1),
    ]);
  });

  it('checks a file that is three times the size of its heap', async () => {
    const { publicKey, privateKey } = newKeyPair('Ed25519');
    const events = storedEvents();
    events[0].data.publicJwk = publicKey.export({ format: 'jwk' });
    const large = { ...events[single - 1], at: events.at(-1).at, reason: 'x'.repeat(100_000) };
    const file = join(tempDir(), 'ledger.jsonl');
    writeFileSync(file, linesOf(rehashed([...events, ...Array(750).fill(large)], privateKey)));
    const outcome = await runCli(['audit', 'verify', file], { env: { NODE_OPTIONS: '--max-old-space-size=24' } });
    expect(outcome).toMatchObject({ code: 0, stdout: expect.stringContaining(`${events.length + 750} events`) });
  });
});
