import { STATUS } from '../../src/stores/read-models/redis/scripts.js';
import type { RedisStatus, TenantSpace } from '../../src/stores/redis/tenant-space.js';
import { describeWithProgram } from '../support/external-program.js';
import { freePort } from '../support/free-port.js';
import { startSentinel } from '../support/redis-sentinel.js';
import { openSpace } from '../support/redis-space.js';
import { type RedisServer, startRedis } from '../support/redis.js';
import { waitFor } from '../support/wait-for.js';

const statusOf = async (space: TenantSpace): Promise<RedisStatus> => (await space.run(STATUS)).status;
const recovered = (space: TenantSpace) => waitFor('an answer', () => statusOf(space).catch(() => undefined));
const setPolicy = (redis: RedisServer, policy: string) => redis.call('CONFIG', 'SET', 'maxmemory-policy', policy);

/** What comes first: an answer, or a refusal for the policy. Other failures are waited out. */
function firstVerdict(space: TenantSpace): Promise<string> {
  return waitFor('a verdict', () =>
    statusOf(space).then(
      () => 'answered',
      (error: Error) => error.message.includes('noeviction') && 'refused',
    ),
  );
}

describeWithProgram('redis-server', "a running node and Redis's eviction policy", (path) => {
  it.concurrent('uses no answer after a reconnection until the policy is safe again', async () => {
    const redis = await startRedis(path);
    const space = await openSpace(redis.url);
    const { epoch } = await statusOf(space);
    await setPolicy(redis, 'volatile-lru');
    await redis.call('CLIENT', 'KILL', 'TYPE', 'normal');
    expect(await firstVerdict(space)).toBe('refused');
    await setPolicy(redis, 'noeviction');
    expect((await recovered(space)).epoch).toBe(epoch);
  });

  it.concurrent('notices a change on an open connection, and ends all grants if keys were evicted', async () => {
    const redis = await startRedis(path);
    const space = await openSpace(redis.url);
    const { epoch } = await statusOf(space);
    await redis.call('SET', 'a revocation', '1', 'EX', 3600);
    await redis.call('CONFIG', 'SET', 'maxmemory-policy', 'volatile-lru', 'maxmemory', 1);
    await waitFor('the refusal', async () => (await firstVerdict(space)) === 'refused');
    expect(await redis.call('EXISTS', 'a revocation')).toBe(0);
    await redis.call('CONFIG', 'SET', 'maxmemory-policy', 'noeviction', 'maxmemory', 0);
    expect((await recovered(space)).epoch).toBeGreaterThan(epoch);
  });

  it.concurrent('uses no answer from an unsafe master that Sentinel moves it to', async () => {
    const [first, second] = [await startRedis(path), await startRedis(path, ['maxmemory-policy allkeys-lru'])];
    const sentinel = await startSentinel(path, first.port);
    const space = await openSpace(`redis+sentinel://${sentinel.address}/main`);
    await sentinel.call('SENTINEL', 'REMOVE', 'main');
    await sentinel.call('SENTINEL', 'MONITOR', 'main', '127.0.0.1', second.port, 1);
    await first.kill();
    expect(await firstVerdict(space)).toBe('refused');
  });

  it.concurrent('uses no answer from an unsafe master that a cluster redirects it to', async () => {
    const buses = [await freePort(), await freePort()];
    const member = (bus: number) => startRedis(path, ['cluster-enabled yes', `cluster-port ${bus}`]);
    const [first, second] = [await member(buses[0]!), await member(buses[1]!)];
    await first.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16383);
    await first.call('CLUSTER', 'MEET', '127.0.0.1', second.port, buses[1]!);
    for (const server of [first, second])
      await waitFor('the cluster', async () => /cluster_state:ok/.test(await server.call('CLUSTER', 'INFO')));
    const space = await openSpace(`redis+cluster://${first.address}`);

    await setPolicy(second, 'volatile-lru');
    const [slot, id] = [await first.call('CLUSTER', 'KEYSLOT', '{default}'), await second.call('CLUSTER', 'MYID')];
    for (const server of [second, first]) await server.call('CLUSTER', 'SETSLOT', slot, 'NODE', id);
    expect(await firstVerdict(space)).toBe('refused');
  });
});
