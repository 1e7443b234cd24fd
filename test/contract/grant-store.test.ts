import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { parseRedisUrl } from '../../src/settings/redis-url.js';
import type { GrantStore } from '../../src/stores/grants/grant-store.js';
import { redisGrants } from '../../src/stores/grants/redis.js';
import { SqliteGrantStore } from '../../src/stores/grants/sqlite.js';
import { STATUS } from '../../src/stores/read-models/redis/scripts.js';
import { RedisConnection } from '../../src/stores/redis/connection.js';
import { epochName, TenantSpace } from '../../src/stores/redis/tenant-space.js';
import { onCleanUp } from '../support/clean-up.js';
import { describeWithProgram } from '../support/external-program.js';
import { type RedisServer, startRedis } from '../support/redis.js';
import { tempDir } from '../support/temp-dir.js';
import { waitFor } from '../support/wait-for.js';

const MINUTE = 60_000;
const put = (key: string, value: string, owner?: string, lifeMs = MINUTE) => ({
  key,
  value,
  owner,
  expiresAt: Date.now() + lifeMs,
});

function grantStoreContract(newStore: () => Promise<GrantStore>) {
  let store: GrantStore;
  beforeEach(async () => {
    store = await newStore();
  });

  it('reads back what was put, and nothing for what was not or was removed', async () => {
    await store.change({ put: [put('a', '{"é":"😀/\\""}'), put('b', '2')] });
    await store.change({ remove: ['b', 'never'] });
    expect(await store.read(['a', 'b', 'c'])).toEqual(['{"é":"😀/\\""}', undefined, undefined]);
  });

  it('gives each of many simultaneous reads its own values, whatever the keys', async () => {
    const keys = ['a\0b', 'x\ud800', 'é "😀"\\', ...Array.from({ length: 100 }, (_, n) => String(n))];
    await store.change({ put: keys.map((key, n) => put(key, `value ${n}`)) });
    expect(await Promise.all(keys.map((key) => store.read(['a', key])))).toEqual(
      keys.map((_, n) => [undefined, `value ${n}`]),
    );
  });

  it('replaces an expected record with its new value, owner and expiry', async () => {
    const first = put('a', '1', 'usr_a');
    const replace = (value: string, changes: object) =>
      store.change({ expect: [{ key: 'a', value }], put: [{ ...first, ...changes }] });
    await store.change({ put: [first] });
    await replace('1', { value: '2' });
    expect(await store.readOwned('usr_a')).toEqual([{ key: 'a', value: '2' }]);
    await replace('2', { value: '3', owner: 'usr_b' });
    expect(await store.readOwned('usr_b')).toEqual([{ key: 'a', value: '3' }]);
    await replace('3', { owner: 'usr_b', expiresAt: Date.now() + 30 });
    await waitFor('it to expire', async () => (await store.read(['a']))[0] === undefined);
  });

  it('changes nothing when any expectation fails', async () => {
    await store.change({ put: [put('a', '1'), put('b', '2')] });
    for (const wrong of [
      { key: 'b', value: '3' },
      { key: 'b', value: undefined },
      { key: 'c', value: '1' },
    ]) {
      expect(
        await store.change({ expect: [{ key: 'a', value: '1' }, wrong], put: [put('c', '3')], remove: ['a'] }),
      ).toBe(false);
    }
    expect(await store.read(['a', 'b', 'c'])).toEqual(['1', '2', undefined]);
  });

  it('lets exactly one of 20 consume a record', async () => {
    await store.change({ put: [put('code', 'fresh')] });
    const consume = (_: unknown, n: number) =>
      store.change({ expect: [{ key: 'code', value: 'fresh' }], put: [put('code', `used by ${n}`)] });
    const won = await Promise.all(Array.from({ length: 20 }, consume));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(await store.read(['code'])).toEqual([`used by ${won.indexOf(true)}`]);
  });

  it('forgets a record and a counter when they expire', async () => {
    await store.change({ put: [put('long', '2', 'usr_a'), put('brief', '1', 'usr_a', 30)] });
    await store.count('counter', 5, 30);
    await waitFor('expiry', async () => (await store.read(['brief', 'counter'])).every((value) => value === undefined));
    expect(await store.readOwned('usr_a')).toEqual([{ key: 'long', value: '2' }]);
    expect(await store.count('counter', 1, MINUTE)).toBe(1);
  });

  it('counts without losing any, and never below zero', async () => {
    const counts = await Promise.all(Array.from({ length: 20 }, () => store.count('counter', 1, MINUTE)));
    expect(new Set(counts).size).toBe(20);
    expect(await store.count('counter', -100, MINUTE)).toBe(0);
    expect(await store.count('counter', 1, MINUTE)).toBe(1);
  });

  it("removes one owner's records and no other's", async () => {
    await store.change({
      put: [
        put('a1', '1', 'usr_a'),
        put('a2', '2', 'usr_a', 365 * 1440 * MINUTE),
        put('b', '3', 'usr_b'),
        put('c', '4'),
      ],
    });
    await store.removeOwned('usr_a');
    expect(await store.read(['a1', 'a2', 'b', 'c'])).toEqual([undefined, undefined, '3', '4']);
    expect(await store.readOwned('usr_a')).toEqual([]);
  });
}

describe('the grant store on SQLite', () => {
  const open = (path = join(tempDir(), 'grants.db')) => {
    const store = new SqliteGrantStore(path);
    onCleanUp(() => store.close());
    return store;
  };
  grantStoreContract(async () => open());

  it('keeps its epoch with its file', () => {
    const path = join(tempDir(), 'grants.db');
    const first = new SqliteGrantStore(path);
    first.close();
    expect(open(path).epoch).toBe(first.epoch);
    expect(open().epoch).not.toBe(first.epoch);
  });
});

describeWithProgram('redis-server', 'the grant store on Redis', (path) => {
  let redis: RedisServer;
  let connection: RedisConnection;

  beforeAll(async () => {
    redis = await startRedis(path);
    connection = new RedisConnection(parseRedisUrl(redis.url));
    await connection.check();
  });
  afterAll(() => connection.close());

  async function open() {
    const space = new TenantSpace(connection, randomUUID());
    return redisGrants(space)(epochName((await space.run(STATUS)).status));
  }
  grantStoreContract(open);

  it('answers nothing from an epoch in which Redis has lost a write', async () => {
    const store = await open();
    await store.change({ put: [put('grant', 'live')] });
    const snapshot = await redis.snapshot();
    await store.change({ remove: ['grant'] });
    await redis.restore(snapshot);
    await waitFor('the connection', () => connection.call((client) => client.ping()).catch(() => false));
    await expect(store.read(['grant'])).rejects.toThrow(/lost data/);
  });
});
