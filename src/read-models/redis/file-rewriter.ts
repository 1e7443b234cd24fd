import type { Redis } from 'ioredis';
import type { RedisConnection } from '../../redis/connection.js';

/** Each rewrite forks Redis, so a run of erasures shares one. */
const AT_MOST_EVERY_MS = 60_000;

/** An erased user's document stays in Redis's persistence files until they are rewritten, so this asks for that. */
export class FileRewriter {
  private wanted = false;
  private lastAskedAt = 0;

  constructor(private readonly connection: RedisConnection) {}

  request(): void {
    this.wanted = true;
  }

  async runIfDue(): Promise<void> {
    if (!this.wanted || Date.now() - this.lastAskedAt < AT_MOST_EVERY_MS) return;
    const { connection } = this;
    const reports = await connection.onEveryMaster((server) => server.info('persistence'));
    // One that is under way may have begun before the erasure.
    if (reports.some((report) => /^(rdb_bgsave|aof_rewrite)_in_progress:1/m.test(report))) return;
    this.wanted = false;
    this.lastAskedAt = Date.now();
    await connection.onEveryMaster(rewrite);
  }
}

/** Only the files that the server already keeps. A managed Redis may refuse these commands; the docs cover that. */
async function rewrite(server: Redis): Promise<void> {
  const refused = (): undefined => undefined;
  if (/^aof_enabled:1/m.test(await server.info('persistence'))) await server.bgrewriteaof().catch(refused);
  const savePoints: unknown = await server.config('GET', 'save').catch(refused);
  if (Array.isArray(savePoints) && savePoints[1]) await server.bgsave('SCHEDULE').catch(refused);
}
