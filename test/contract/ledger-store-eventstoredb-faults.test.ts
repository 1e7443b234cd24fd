import { execFile } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { Unavailable } from '../../src/domain/unavailable.js';
import { BrokenChain } from '../../src/stores/ledger/chain.js';
import { openStore } from '../support/event-store/open-store.js';
import { startEventStore } from '../support/event-store/server.js';
import { BUILT_MAIN } from '../support/paths.js';
import { waitFor } from '../support/wait-for.js';
import { appendAfter } from './ledger-store.js';

const LEDGER = 'grantbook-default.ledger';
const wrapped = (value: string) => ({ alg: 'A256GCM', kid: 'test', value });

// Each test has a server of its own, so that their waits for deadlines overlap.
describe('the ledger on a failing EventStoreDB', () => {
  it.concurrent.each(['error', 'silence'] as const)('stores an append once when its reply is %s', async (how) => {
    const server = await startEventStore();
    const store = openStore(server.url);
    const events = appendAfter(0, 3);
    server.loseNextAppendReply(how);
    expect(await store.append(events)).toBe('appended');
    expect(server.counts.appends).toBeGreaterThan(1);
    expect(await store.read(0, 10)).toEqual(events);
  });

  it.concurrent.each(['error', 'silence'] as const)('never takes a read cut by %s for a whole one', async (how) => {
    const server = await startEventStore();
    const store = openStore(server.url);
    const events = appendAfter(0, 5);
    await store.append(events);
    server.cutNextRead(2, how);
    expect(await store.read(0, 10)).toEqual(events);
    for (let n = 0; n < 10; n++) server.cutNextRead(2, how);
    await expect(store.read(0, 10)).rejects.toThrow(Unavailable);
  });

  it.concurrent.each([
    ['esdb', 'stop', 'start'],
    ['esdb', 'hang', 'resume'],
    ['esdb+discover', 'stop', 'start'],
    ['esdb+discover', 'hang', 'resume'],
  ] as const)('over %s, gives up every call after a %s, and recovers', async (scheme, fail, mend) => {
    const server = await startEventStore();
    const url = server.url.replace('esdb', scheme);
    const [connected, fresh] = [openStore(url), openStore(url)];
    const events = appendAfter(0, 2);
    await connected.addKey('tenant', wrapped('first'));
    await server[fail]();

    const calls = [connected, fresh].flatMap((store) => [
      store.read(0, 10),
      store.append(events),
      store.readKey('tenant'),
      store.addKey('usr_1', wrapped('user')),
      store.replaceKey('usr_1', wrapped('again')),
      store.deleteKey('usr_1'),
    ]);
    await Promise.all(calls.map((call) => expect(call).rejects.toThrow(Unavailable)));

    await server[mend]();
    for (const store of [connected, fresh]) {
      expect(await waitFor('recovery', () => store.append(events).catch(() => undefined))).toBe('appended');
      expect(await store.read(0, 10)).toEqual(events);
    }
  });

  it.concurrent('waits for a slow server', async () => {
    const server = await startEventStore();
    server.delay(300);
    expect(await openStore(server.url).append(appendAfter(0, 1))).toBe('appended');
  });

  it.concurrent('reads from the leader, never from a stale follower, and follows an election', async () => {
    const [leader, follower] = [await startEventStore(), await startEventStore()];
    const events = appendAfter(0, 2);
    await openStore(leader.url).append(events);
    follower.follow(leader);
    const store = openStore(follower.url);
    expect(await store.read(0, 10)).toEqual(events);

    await leader.stop();
    follower.follow();
    await store.addKey('tenant', wrapped('first'));
    expect(follower.streams.names()).toEqual(['grantbook-default.key.tenant']);
  });

  it.concurrent('finds the leader when one of the listed nodes is silent', async () => {
    const [silent, leader] = [await startEventStore(), await startEventStore()];
    silent.hang();
    const store = openStore(`kurrentdb://127.0.0.1:${silent.port},127.0.0.1:${leader.port}?tls=false`);
    expect(await store.append(appendAfter(0, 1))).toBe('appended');
  });

  it.concurrent('watches from the end, calls back on each connection, and stops when closed', async () => {
    const server = await startEventStore();
    const [store, other] = [openStore(server.url), openStore(server.url)];
    await other.append(appendAfter(0, 50));
    await server.stop();
    let calls = 0;
    store.watch(() => calls++);
    await expect(store.read(0, 1)).rejects.toThrow(Unavailable);
    for (const connections of [1, 2]) {
      await server.stop();
      await server.start();
      await waitFor('a connection', () => calls >= connections);
    }
    const before = calls;
    await other.append(appendAfter(50, 1));
    await waitFor('the new event', () => calls > before);
    expect(server.counts.eventsPushed).toBe(1);
    await store.close();
    await waitFor('the subscription to end', () => server.counts.subscriptions === 0);
    await expect(store.read(0, 1)).rejects.toThrow(Unavailable);
  });

  it.concurrent.each(['start', 'hang', 'stop'] as const)('lets a process exit on close, after a %s', async (state) => {
    const server = await startEventStore();
    await server[state]();
    const module = new URL('stores/ledger/eventstoredb/store.js', pathToFileURL(BUILT_MAIN));
    const script = `
      const { EventStoreLedgerStore } = await import(${JSON.stringify(module)});
      const store = new EventStoreLedgerStore(${JSON.stringify(server.url)}, 'default');
      store.watch(() => {});
      console.log(await store.read(0, 1).then(() => 'read', (error) => error.constructor.name));
      await store.close();`;
    const output = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], {
      timeout: 60_000,
    });
    expect(output).toEqual({ stdout: state === 'start' ? 'read\n' : 'Unavailable\n', stderr: '' });
  });
});

describe('what the ledger keeps in EventStoreDB', () => {
  it("passes on an older server's size limit as a refusal", async () => {
    const store = openStore((await startEventStore({ maxAppendBytes: 2 ** 20 })).url);
    await expect(store.append(appendAfter(0, 2, { text: 'x'.repeat(2 ** 19) }))).rejects.toMatchObject({
      kind: 'too_large',
      message: expect.stringContaining('1 MiB') as string,
    });
    expect(await store.read(0, 10)).toEqual([]);
  });

  it('gives each event its own id and type, and each tenant its own streams', async () => {
    const server = await startEventStore();
    const events = appendAfter(0, 1);
    await openStore(server.url).append(events);
    await openStore(server.url, 'a').addKey('key-b', wrapped('a'));
    expect(server.streams.stored(LEDGER)).toMatchObject([{ id: events[0]?.id, type: 'Tested', revision: 0 }]);
    expect(server.streams.names()).toEqual([LEDGER, 'grantbook-a.key.key-b']);
    expect(await openStore(server.url, 'a-key').readKey('b')).toBeUndefined();
    expect(await openStore(server.url, 'a').read(0, 10)).toEqual([]);
  });

  it('leaves no replaced or deleted key after a scavenge', async () => {
    const server = await startEventStore();
    const store = openStore(server.url);
    await store.addKey('tenant', wrapped('secret-old'));
    await store.addKey('usr_1', wrapped('secret-erased'));
    await store.replaceKey('tenant', wrapped('secret-new'));
    await store.deleteKey('usr_1');
    const { streams } = server;
    streams.scavenge();
    const disk = Buffer.concat(streams.names().flatMap((name) => streams.stored(name).map(({ data }) => data)));
    expect(disk.toString().match(/secret-\w+/g)).toEqual(['secret-new']);
  });

  it('stops at an event that is not JSON, and at a deleted ledger', async () => {
    const server = await startEventStore();
    const store = openStore(server.url);
    server.streams.append(LEDGER, -1, [
      { id: 'x', type: 'X', contentType: 'application/json', data: Buffer.from('{') },
    ]);
    await expect(store.read(0, 10)).rejects.toThrow(BrokenChain);
    server.streams.tombstone(LEDGER);
    await expect(store.read(0, 10)).rejects.toThrow('has been deleted');
  });
});
