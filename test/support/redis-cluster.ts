import { freePort } from './free-port.js';
import { type RedisServer, startRedis } from './redis.js';
import { waitFor } from './wait-for.js';

const SLOT_RANGES = [
  [0, 5460],
  [5461, 10922],
  [10923, 16383],
];

export interface RedisCluster {
  url: string;
  masters: RedisServer[];
  /** The master that holds this key. */
  ownerOf(key: string): Promise<RedisServer>;
}

/** Three masters that share the slots. */
export async function startRedisCluster(path: string): Promise<RedisCluster> {
  const masters: RedisServer[] = [];
  for (const range of SLOT_RANGES) {
    // The default, 10000 above the client port, may be taken.
    const busPort = await freePort();
    const master = await startRedis(path, ['cluster-enabled yes', `cluster-port ${busPort}`]);
    await master.call('CLUSTER', 'ADDSLOTSRANGE', ...range);
    for (const earlier of masters) await earlier.call('CLUSTER', 'MEET', '127.0.0.1', master.port, busPort);
    masters.push(master);
  }
  for (const master of masters) {
    await waitFor('the cluster to form', async () => /cluster_state:ok/.test(await master.call('CLUSTER', 'INFO')));
  }
  return {
    url: `redis+cluster://${masters.map(({ address }) => address).join(',')}`,
    masters,
    async ownerOf(key) {
      const slot: number = await masters[0]!.call('CLUSTER', 'KEYSLOT', key);
      return masters[SLOT_RANGES.findIndex(([, last]) => slot <= last!)]!;
    },
  };
}
