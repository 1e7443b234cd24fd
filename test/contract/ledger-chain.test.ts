import { createApi } from '../../src/domain/decisions/apis.js';
import { openPrivateKey } from '../../src/keyring/key-pairs.js';
import { chainEvents, hashOf, sealOf, type StoredEvent } from '../../src/stores/ledger/envelope.js';
import { newNode, openNode, sqliteStore } from '../support/in-process.js';
import { newKeyPair } from '../support/key-pair.js';

let node: Awaited<ReturnType<typeof newNode>>;
let events: StoredEvent[];

beforeAll(async () => {
  node = await newNode();
  for (const name of ['a', 'b']) {
    await node.run((tenant) =>
      createApi(tenant, name, { name, identifier: `urn:${name}`, scopes: [{ name: 'read' }] }),
    );
  }
  events = await node.store.read(0, 100);
});
afterAll(() => node.store.close());

/** Opens a node, with the right master key, on a store that someone has filled with these events. */
async function openWith(written: StoredEvent[]) {
  const store = sqliteStore();
  await store.addKey('tenant', (await node.store.readKey('tenant'))!);
  await store.append(written);
  return openNode(store, node.masterKey).finally(() => store.close());
}

function rehashed(written: StoredEvent[]): StoredEvent[] {
  let prev: string | null = null;
  return written.map((event) => {
    const linked = { ...event, prev };
    return { ...linked, hash: (prev = hashOf(linked)) };
  });
}

const edited = (revision: number, fields: object) =>
  events.map((event) => (event.revision === revision ? { ...event, ...fields } : event));

it('opens the untouched ledger', async () => {
  expect((await openWith(events)).ledger.history.revision).toBe(5);
});

it.each([
  ['an edited event', () => edited(3, { actor: 'other' }), /revision 3: its content/],
  ['an edited event with recomputed hashes', () => rehashed(edited(3, { actor: 'other' })), /did not sign/],
  ['a removed event', () => events.toSpliced(2, 1), /revision 3: revision 4 stands/],
  ['half an append', () => events.slice(0, 4), /revision 5: the last append is cut short/],
  ['a stripped signature', () => edited(5, { signature: undefined }), /did not sign/],
])('refuses %s', async (_name, written, message) => {
  await expect(openWith(written())).rejects.toThrow(message);
});

it("refuses a whole ledger signed with someone else's key", async () => {
  const { publicKey, privateKey } = newKeyPair('Ed25519');
  const data = { ...events[0]!.data, publicJwk: publicKey.export({ format: 'jwk' }) };
  const signer = { kid: events[0]!.signature!.kid, key: privateKey };
  const forged = chainEvents(
    { revision: 0, hash: null },
    events[0]!,
    [{ type: 'LedgerCreated', data }],
    sealOf(signer),
  );
  await expect(openWith([...forged])).rejects.toThrow(/revision 1: its signing key is not the one sealed/);
});

it('stops at a well-signed event of a type it does not know', async () => {
  const identity = node.ledger.identity!;
  const signer = { kid: identity.keyId, key: openPrivateKey(node.ledger.keys.tenantKey, identity) };
  const later = chainEvents(events[4]!, events[4]!, [{ type: 'FromTheFuture', data: {} }], sealOf(signer));
  await expect(openWith([...events, ...later])).rejects.toThrow(/Revision 6 is FromTheFuture version 1.*upgrade/);
});
