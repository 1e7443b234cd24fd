import type { Warn } from '../../src/domain/misconfigured.js';
import { parseRedisUrl } from '../../src/settings/redis-url.js';
import { RedisConnection } from '../../src/stores/redis/connection.js';
import { type RedisUse, requirePermissions } from '../../src/stores/redis/permissions.js';
import { TenantSpace } from '../../src/stores/redis/tenant-space.js';
import { onCleanUp } from './clean-up.js';

/** Opens Redis in this process with the checks of a starting node, until the test file ends. */
export async function openSpace(url: string, options: { use?: RedisUse; warn?: Warn } = {}): Promise<TenantSpace> {
  const connection = new RedisConnection(parseRedisUrl(url), options.warn);
  onCleanUp(() => connection.close());
  await connection.check();
  const space = new TenantSpace(connection, 'default');
  await requirePermissions(space, options.use ?? 'all');
  return space;
}
