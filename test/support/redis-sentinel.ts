import { freePort } from './free-port.js';
import { RedisServer, startRedis } from './redis.js';
import { waitFor } from './wait-for.js';

const MASTER_NAME = 'main';

export interface RedisSentinel {
  url: string;
  master: RedisServer;
  replica: RedisServer;
  /** Kills the master once the replica has all its writes, and waits until Sentinel has promoted the replica. */
  failOver(): Promise<void>;
}

/** A master, a replica, and one Sentinel that watches them. */
export async function startRedisSentinel(path: string): Promise<RedisSentinel> {
  const master = await startRedis(path, ['repl-diskless-sync-delay 0']);
  const replica = await startRedis(path, [`replicaof 127.0.0.1 ${master.port}`]);
  // Sentinel asks the master for its replicas at once, and then only every ten seconds.
  await waitFor('the replica to attach', async () => /state=online/.test(await master.call('INFO', 'replication')));

  const sentinel = await startSentinel(path, master.port);
  await waitFor('Sentinel to find the replica', async () => {
    return (await sentinel.call('SENTINEL', 'REPLICAS', MASTER_NAME)).length > 0;
  });

  return {
    url: `redis+sentinel://${sentinel.address}/${MASTER_NAME}`,
    master,
    replica,
    async failOver() {
      const written = await offsetOf(master);
      await waitFor('the replica to catch up', async () => (await offsetOf(replica)) >= written);
      await master.kill();
      // Set only now, so that a busy machine causes no failover of its own.
      await sentinel.call('SENTINEL', 'SET', MASTER_NAME, 'down-after-milliseconds', 1000, 'failover-timeout', 5000);
      await waitFor('the promotion', async () => {
        const [, port] = await sentinel.call('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', MASTER_NAME);
        return Number(port) === replica.port;
      });
    },
  };
}

/** A Sentinel that watches the master `main`, and announces it as 127.0.0.1. */
export async function startSentinel(path: string, masterPort: number, config: string[] = []): Promise<RedisServer> {
  const monitor = `sentinel monitor ${MASTER_NAME} 127.0.0.1 ${masterPort} 1`;
  const sentinel = new RedisServer(path, await freePort(), [monitor, ...config], ['--sentinel']);
  await sentinel.start();
  return sentinel;
}

async function offsetOf(redis: RedisServer): Promise<number> {
  return Number(/master_repl_offset:(\d+)/.exec(await redis.call('INFO', 'replication'))![1]);
}
