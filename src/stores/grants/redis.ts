import { Unavailable } from '../../domain/unavailable.js';
import { type Script, script } from '../redis/script.js';
import { epochName, type TenantSpace } from '../redis/tenant-space.js';
import type { GrantChange, GrantStore, GrantStores } from './grant-store.js';

const READ = script(`return redis.call('MGET', unpack(keys))`, { evenWhenFull: true });

// args[1] is a list of steps, which name keys by their position. An owner's keys are a sorted set, scored by expiry.
const CHANGE_BODY = `
  local steps = cjson.decode(args[1])
  for _, step in ipairs(steps.expect) do
    if (redis.call('GET', keys[step.key]) or '') ~= step.value then return 0 end
  end
  countWrite()
  for _, key in ipairs(steps.remove) do redis.call('DEL', keys[key]) end
  local now = redis.call('TIME')[1] * 1000
  for _, step in ipairs(steps.put) do
    redis.call('SET', keys[step.key], step.value, 'PX', step.ttl)
    if step.owner then
      local owned = keys[step.owner]
      redis.call('ZREMRANGEBYSCORE', owned, '-inf', now - 2000)
      redis.call('ZADD', owned, now + step.ttl, keys[step.key])
      if redis.call('PTTL', owned) < tonumber(step.ttl) then redis.call('PEXPIRE', owned, step.ttl) end
    end
  end
  return 1`;
const CHANGE = script(CHANGE_BODY);
const CHANGE_BY_REMOVAL = script(CHANGE_BODY, { evenWhenFull: true });

const COUNT = script(`
  local total = redis.call('INCRBY', keys[1], args[1])
  if total <= 0 then redis.call('DEL', keys[1]) else redis.call('PEXPIRE', keys[1], args[2], 'NX') end
  return math.max(total, 0)`);

const READ_OWNED = script(
  `local found = {}
  for _, key in ipairs(redis.call('ZRANGE', keys[1], 0, -1)) do
    local value = redis.call('GET', key)
    if value then found[#found + 1] = { key, value } end
  end
  return found`,
  { evenWhenFull: true },
);

const REMOVE_OWNED = script(
  `countWrite()
  for _, key in ipairs(redis.call('ZRANGE', keys[1], 0, -1)) do redis.call('DEL', key) end
  redis.call('DEL', keys[1])`,
  { evenWhenFull: true },
);

export function redisGrants(space: TenantSpace): GrantStores {
  return (epoch) => new RedisGrantStore(space, epoch);
}

class RedisGrantStore implements GrantStore {
  private readonly prefix: string;

  constructor(
    private readonly space: TenantSpace,
    private readonly epoch: string,
  ) {
    this.prefix = `grants:${epoch}:`;
  }

  async read(keys: readonly string[]): Promise<(string | undefined)[]> {
    return (await this.run<(string | null)[]>(READ, keys)).map((value) => value ?? undefined);
  }

  async change({ expect = [], put = [], remove = [] }: GrantChange): Promise<boolean> {
    const keys: string[] = [];
    const position = (key: string): number => keys.push(key);
    const steps = {
      expect: expect.map(({ key, value = '' }) => ({ key: position(key), value })),
      remove: remove.map(position),
      put: put.map(({ key, value, expiresAt, owner }) => ({
        key: position(key),
        value,
        ttl: String(Math.max(1, expiresAt - Date.now())),
        owner: owner === undefined ? undefined : position(ownedKey(owner)),
      })),
    };
    return (await this.run(put.length > 0 ? CHANGE : CHANGE_BY_REMOVAL, keys, [JSON.stringify(steps)])) === 1;
  }

  count(key: string, by: number, windowMs: number): Promise<number> {
    return this.run(COUNT, [key], [by, windowMs]);
  }

  async readOwned(owner: string): Promise<{ key: string; value: string }[]> {
    const found = await this.run<[string, string][]>(READ_OWNED, [ownedKey(owner)]);
    const { length } = this.space.key(this.prefix);
    return found.map(([key, value]) => ({ key: key.slice(length), value }));
  }

  async removeOwned(owner: string): Promise<void> {
    await this.run(REMOVE_OWNED, [ownedKey(owner)]);
  }

  private async run<Result>(code: Script, keys: readonly string[], args: (string | number)[] = []): Promise<Result> {
    const { status, result } = await this.space.run<Result>(code, { keys: keys.map((key) => this.prefix + key), args });
    if (epochName(status) !== this.epoch) throw new Unavailable('Redis lost data during this request');
    return result;
  }
}

const ownedKey = (owner: string): string => `owned:${owner}`;
