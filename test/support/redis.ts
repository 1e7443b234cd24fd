import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis, type RedisOptions } from 'ioredis';
import { freePort } from './free-port.js';
import { Program } from './program.js';
import { tempDir } from './temp-dir.js';
import { waitFor } from './wait-for.js';

const BASE_CONFIG = ['bind 127.0.0.1', 'save ""', 'appendonly no'];

const ONE_CALL = {
  lazyConnect: true,
  enableReadyCheck: false,
  retryStrategy: () => null,
  // Disconnecting from a Redis that is down would leave a timer of two seconds, and keep Jest's worker from exiting.
  disconnectTimeout: 0,
} satisfies RedisOptions;

/** Starts the `redis-server` at `path` on a loopback port, with more lines of redis.conf. It ends with the test file. */
export async function startRedis(path: string, config: string[] = []): Promise<RedisServer> {
  const redis = new RedisServer(path, await freePort(), config);
  await redis.start();
  return redis;
}

export class RedisServer {
  readonly dir = tempDir();
  private readonly configFile = join(this.dir, 'redis.conf');
  private readonly dumpFile = join(this.dir, 'dump.rdb');
  private program!: Program;

  constructor(
    private readonly path: string,
    readonly port: number,
    config: string[],
    private readonly args: string[] = [],
  ) {
    writeFileSync(this.configFile, [...BASE_CONFIG, `port ${port}`, ...config].join('\n'));
  }

  get address(): string {
    return `127.0.0.1:${this.port}`;
  }

  get url(): string {
    return `redis://${this.address}`;
  }

  /** On a connection of its own, so that none is left open across a restart. */
  async call(command: string, ...args: (string | number)[]): Promise<any> {
    const client = new Redis(this.port, '127.0.0.1', ONE_CALL).on('error', () => undefined);
    try {
      await client.connect();
      return await client.call(command, ...args);
    } finally {
      client.disconnect();
    }
  }

  /** Starts with what was last saved: nothing, unless `stop` or `restore` came before. */
  async start(): Promise<void> {
    this.program = new Program(this.path, [this.configFile, ...this.args], { cwd: this.dir });
    await this.program.waitFor('Redis to answer', () => this.call('PING').catch(() => false));
  }

  /** An orderly shutdown, which loses nothing. */
  async stop(): Promise<void> {
    await this.call('SHUTDOWN', 'SAVE').catch(() => undefined);
    await this.program.ended;
  }

  async kill(): Promise<void> {
    await this.program.end('SIGKILL');
  }

  /** Connections stay open, and nothing is answered. */
  pause(): void {
    process.kill(this.program.pid!, 'SIGSTOP');
  }

  resume(): void {
    process.kill(this.program.pid!, 'SIGCONT');
  }

  async snapshot(): Promise<Buffer> {
    // An erasure starts a save of its own.
    await waitFor('a turn to save', () =>
      this.call('SAVE').catch((error) => {
        if (!/in progress/.test(error.message)) throw error;
      }),
    );
    const snapshot = readFileSync(this.dumpFile);
    rmSync(this.dumpFile);
    return snapshot;
  }

  /** Restarts from the snapshot, losing every later write. */
  async restore(snapshot: Buffer): Promise<void> {
    await this.kill();
    writeFileSync(this.dumpFile, snapshot);
    await this.start();
  }
}
