import type { Redis } from 'ioredis';
import { Misconfigured } from '../../domain/misconfigured.js';
import { infoField } from './info.js';

/** The policy can also be changed under an open connection. */
const ASK_AGAIN_MS = 1000;

interface Finding {
  problem: Misconfigured | undefined;
  evictedKeys: number;
}

interface Watch {
  finding?: Finding;
  asking?: Promise<Finding> | undefined;
  askedAt: number;
}

export function evictionProblem(report: string): Misconfigured | undefined {
  const policy = infoField(report, 'maxmemory_policy') ?? 'noeviction';
  if (policy === 'noeviction') return undefined;
  return new Misconfigured(
    `Redis must have maxmemory-policy noeviction, not ${policy}: eviction would undo revocations.`,
  );
}

/** Keeps answers from being used while a server may evict keys. */
export class EvictionGuard {
  /** Rises whenever a server is found to have evicted keys. */
  evictionsNoticed = 0;
  /** By socket, so that after a reconnection or a failover nothing is known. */
  private readonly watches = new WeakMap<object, Watch>();

  /** Only the first call on a connection waits for Redis. */
  async requireSafe(server: Redis): Promise<void> {
    let watch = this.watches.get(server.stream);
    if (!watch) this.watches.set(server.stream, (watch = { askedAt: 0 }));
    if (watch.finding && performance.now() - watch.askedAt > ASK_AGAIN_MS)
      this.ask(server, watch).catch(() => undefined);
    const { problem } = watch.finding ?? (await this.ask(server, watch));
    if (problem) throw problem;
  }

  private ask(server: Redis, watch: Watch): Promise<Finding> {
    watch.askedAt = performance.now();
    watch.asking ??= server
      .info()
      .then((report) => (watch.finding = this.judge(report, watch.finding)))
      .finally(() => (watch.asking = undefined));
    return watch.asking;
  }

  private judge(report: string, earlier: Finding | undefined): Finding {
    const problem = evictionProblem(report);
    const evictedKeys = Number(infoField(report, 'evicted_keys') ?? 0);
    // A server that is safe when first seen may still count evictions from long ago.
    if (evictedKeys > (earlier?.evictedKeys ?? (problem ? 0 : evictedKeys))) this.evictionsNoticed++;
    return { problem, evictedKeys };
  }
}
