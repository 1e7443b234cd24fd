import { randomUUID } from 'node:crypto';
import { chainEvents, sealOf, type StoredEvent } from '../../src/stores/ledger/envelope.js';
import { type LedgerStore, readPages } from '../../src/stores/ledger/store.js';
import { newKeyPair } from '../support/key-pair.js';
import { waitFor } from '../support/wait-for.js';

const signer = { kid: 'test', key: newKeyPair('Ed25519').privateKey };

export function appendAfter(
  revision: number,
  count: number,
  data: Record<string, unknown> = { text: 'é "😀"\n' },
): StoredEvent[] {
  const header = {
    ledgerId: 'ledger',
    at: new Date().toISOString(),
    actor: 'test',
    via: null,
    reason: null,
    commandId: randomUUID(),
  };
  const events = Array.from({ length: count }, () => ({ type: 'Tested', data }));
  return [...chainEvents({ revision, hash: null }, header, events, sealOf(signer))];
}

const wrapped = (value: string) => ({ alg: 'A256GCM', kid: 'test', value });

/** What every ledger store must do. `newLedger` gives a way to open any number of connections to one empty ledger. */
export function ledgerStoreContract(newLedger: () => () => LedgerStore): void {
  let store: LedgerStore;
  let other: LedgerStore;

  beforeEach(() => {
    const open = newLedger();
    [store, other] = [open(), open()];
  });
  afterEach(() => Promise.all([store.close(), other.close()]));

  it('starts empty', async () => {
    expect(await store.read(0, 10)).toEqual([]);
    expect(await store.readKey('tenant')).toBeUndefined();
  });

  it('gives back exactly what was appended, to every connection, from any revision', async () => {
    const events = [appendAfter(0, 3), appendAfter(3, 2)];
    for (const append of events) expect(await store.append(append)).toBe('appended');
    expect(await other.read(0, 10)).toEqual(events.flat());
    expect(await other.read(2, 2)).toEqual(events.flat().slice(2, 4));
    expect(await other.read(5, 10)).toEqual([]);
    expect(await other.read(9, 10)).toEqual([]);
  });

  it('refuses an append that is behind or ahead, and stores none of it', async () => {
    expect(await store.append(appendAfter(1, 1))).toBe('conflict');
    await store.append(appendAfter(0, 2));
    for (const revision of [0, 1, 3]) expect(await other.append(appendAfter(revision, 4))).toBe('conflict');
    expect(await store.read(0, 10)).toHaveLength(2);
  });

  it('lets exactly one of many racing appends win', async () => {
    const outcomes = await Promise.all(
      Array.from({ length: 10 }, (_, n) => (n % 2 ? store : other).append(appendAfter(0, 2))),
    );
    expect(outcomes.filter((outcome) => outcome === 'appended')).toHaveLength(1);
    expect(await store.read(0, 100)).toHaveLength(2);
  });

  it('stores a repeated append once, even after others have followed it', async () => {
    const [first, second] = [appendAfter(0, 2), appendAfter(2, 1)];
    for (const append of [first, first, second, first, second]) expect(await store.append(append)).toBe('appended');
    expect(await store.read(0, 10)).toEqual([...first, ...second]);
  });

  it('takes an append of nearly 16 MiB, and pages through it', async () => {
    await store.append(appendAfter(0, 1200, { text: 'x'.repeat(13_000) }));
    const revisions = [];
    for await (const page of readPages(other, 0)) revisions.push(...page.map(({ revision }) => revision));
    expect(revisions).toEqual(Array.from({ length: 1200 }, (_, index) => index + 1));
  });

  it("tells a watcher of another connection's appends", async () => {
    let known = 0;
    store.watch(
      () =>
        void store.read(0, 10).then(
          (events) => (known = Math.max(known, events.length)),
          () => undefined,
        ),
    );
    for (const revision of [1, 2]) {
      await other.append(appendAfter(revision - 1, 1));
      await waitFor('the watcher', () => known === revision);
    }
    expect(known).toBe(2);
  });

  it('replaces a key only if it is still the one that the caller read', async () => {
    await store.addKey('tenant', wrapped('first'));
    await store.replaceKey('tenant', wrapped('second'), await store.readKey('tenant'));
    await other.replaceKey('tenant', wrapped('third'), wrapped('first'));
    expect(await other.readKey('tenant')).toEqual(wrapped('second'));
  });

  it('keeps the first key added, replaces it on request, and deletes one without touching others', async () => {
    await store.addKey('tenant', wrapped('first'));
    await other.addKey('tenant', wrapped('second'));
    expect(await other.readKey('tenant')).toEqual(wrapped('first'));
    await store.replaceKey('tenant', wrapped('third'));
    await store.addKey('usr_1', wrapped('user'));
    await store.deleteKey('usr_1');
    await other.deleteKey('usr_1');
    await other.deleteKey('usr_never');
    expect(await other.readKey('usr_1')).toBeUndefined();
    expect(await other.readKey('tenant')).toEqual(wrapped('third'));
  });
}
