import type { RedisAddress } from '../../settings/redis-url.js';
import type { StoreSettings } from '../../settings/settings.js';
import { type RedisUse, requirePermissions } from '../../stores/redis/permissions.js';
import { TenantSpace } from '../../stores/redis/tenant-space.js';
import { warnings } from '../monitoring/warnings.js';
import type { Closer } from './closer.js';

/** The client is loaded only when Redis is configured. */
export async function openRedis(settings: StoreSettings, use: RedisUse, closer: Closer): Promise<TenantSpace> {
  const { RedisConnection } = await import('../../stores/redis/connection.js');
  const connection = new RedisConnection(settings.redis as RedisAddress, warnings(settings));
  closer.add(() => connection.close());
  await connection.check();
  const space = new TenantSpace(connection, settings.tenant);
  await requirePermissions(space, use);
  return space;
}
