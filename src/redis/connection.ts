import { isIP } from 'node:net';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { withDeadline } from '../concurrency/deadline.js';
import { Fatal, Unavailable } from '../domain/unavailable.js';
import type { RedisAddress } from './address.js';
import { BULK_MS, QUICK_MS } from './time-limits.js';

const CONNECT_MS = 2000;
const retryStrategy = (attempt: number): number => Math.min(attempt * 50, 500);

/** A connection that fails at once while Redis is away, never waits long, and reconnects for ever. */
export class RedisConnection {
  private readonly client: Redis | Cluster;
  private lastError: Error | undefined;

  constructor(private readonly address: RedisAddress) {
    this.client = createClient(address);
    this.client.on('error', (error: Error) => (this.lastError = error));
    this.client.on('ready', () => (this.lastError = undefined));
  }

  async call<T>(command: (client: Redis | Cluster) => Promise<T>, milliseconds = QUICK_MS): Promise<T> {
    try {
      return await withDeadline(command(this.client), milliseconds, () => {
        throw new Error('it did not answer in time');
      });
    } catch (error) {
      throw new Unavailable(`Redis is unavailable: ${(this.lastError ?? (error as Error)).message}`);
    }
  }

  onEveryMaster<T>(command: (server: Redis) => Promise<T>): Promise<T[]> {
    return this.call(async (client) => {
      // Fails while a cluster has not been reached, and so has no masters to list.
      await client.ping();
      return Promise.all((client instanceof Cluster ? client.nodes('master') : [client]).map(command));
    }, CONNECT_MS);
  }

  /** Waits for the connection, and refuses a server that could lose a revocation or cannot run the scripts. */
  async check(): Promise<void> {
    if (this.client.status !== 'ready') await this.nextReady();
    if (/WRONGPASS|NOAUTH/.test(this.lastError?.message ?? ''))
      throw new Fatal('Redis refuses the credentials in GRANTBOOK_REDIS_URL.');
    const reports = await this.onEveryMaster((server) => server.info());
    // ioredis carries on in database 0 when it cannot select the one it was given.
    const isSelected = (client: Redis | Cluster): Promise<boolean> =>
      client.select(this.address.db).then(
        () => true,
        (error: Error) => (error.name === 'ReplyError' ? false : Promise.reject(error)),
      );
    if (this.address.db !== 0 && !(await this.call(isSelected)))
      throw new Fatal('Redis does not have the database number in GRANTBOOK_REDIS_URL.');
    for (const report of reports) {
      const policy = /^maxmemory_policy:(\S+)/m.exec(report)?.[1] ?? 'noeviction';
      if (policy !== 'noeviction') {
        throw new Fatal(`Redis must have maxmemory-policy noeviction, not ${policy}: eviction would undo revocations.`);
      }
      if (Number(/^redis_version:(\d+)/m.exec(report)?.[1]) < 7) throw new Fatal('Redis must be version 7 or later.');
    }
  }

  close(): void {
    this.client.disconnect();
  }

  private async nextReady(): Promise<void> {
    let onReady = (): void => undefined;
    const ready = new Promise<void>((resolve) => this.client.once('ready', (onReady = resolve)));
    await withDeadline(ready, CONNECT_MS, () => void this.client.off('ready', onReady));
  }
}

function createClient({
  topology,
  hosts,
  masterName,
  sentinelPassword,
  db,
  username,
  password,
  tls,
}: RedisAddress): Redis | Cluster {
  const common = {
    ...{ username, password, tls },
    connectTimeout: CONNECT_MS,
    commandTimeout: BULK_MS,
    // A silent connection is dropped, so that a failover is followed even when the old master hangs.
    socketTimeout: BULK_MS,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    reconnectOnError: ({ message }: Error) => message.includes('READONLY'),
  } satisfies RedisOptions;

  if (topology === 'cluster') {
    return new Cluster(hosts, {
      redisOptions: common,
      enableOfflineQueue: false,
      clusterRetryStrategy: retryStrategy,
      slotsRefreshInterval: 5000,
      // Certificates name hosts, not the addresses they resolve to.
      ...(tls && { dnsLookup: (host, found) => found(null, host) }),
    });
  }
  const options = { ...common, db, enableOfflineQueue: false, retryStrategy };
  if (topology === 'single') {
    const { host, port } = hosts[0] as RedisAddress['hosts'][number];
    return new Redis({ ...options, host, port, tls: tls && { ...tls, servername: isIP(host) ? undefined : host } });
  }
  return new Redis({
    ...{ ...options, sentinels: hosts, name: masterName, sentinelPassword },
    ...{ sentinelTLS: tls, enableTLSForSentinelMode: tls !== undefined },
    failoverDetector: true,
    sentinelCommandTimeout: CONNECT_MS,
    sentinelRetryStrategy: retryStrategy,
  });
}
