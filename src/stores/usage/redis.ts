import { DAY_MS } from '../../domain/limits.js';
import { script } from '../redis/script.js';
import type { TenantSpace } from '../redis/tenant-space.js';
import { REFUSALS_KEPT, type UsageStore, type UsageTable, type UsageWrite } from './usage-store.js';

const SCAN_PAGE = 2000;

// keys: the batch's mark, then the tables. args: how long counts are kept, then for each write its table's position,
// how it is merged, its subject and its JSON. A user's subject is named as their document, which must still exist.
const WRITE = script(`
if not redis.call('SET', keys[1], '1', 'NX', 'PX', 3600000) then return end
for i = 2, #args, 4 do
  local key, merge, subject, value = keys[tonumber(args[i])], args[i + 1], args[i + 2], args[i + 3]
  if string.sub(subject, 1, 5) ~= 'user:' or redis.call('HGET', CONFIG, subject) then
    local stored = redis.call('HGET', key, subject)
    if stored then
      local older, newer = cjson.decode(stored), cjson.decode(value)
      for name, old in pairs(older) do
        if merge == 'counts' then newer[name] = old + (newer[name] or 0)
        elseif merge == 'last-use' then newer[name] = math.max(old, newer[name] or 0)
        elseif #newer < ${REFUSALS_KEPT} then newer[#newer + 1] = old end
      end
      value = cjson.encode(newer)
    end
    redis.call('HSET', key, subject, value)
    if merge == 'counts' and not stored then redis.call('PEXPIRE', key, args[1], 'NX') end
  end
end`);

const WATCH = script(`
local watched = redis.call('HMGET', keys[1], 'epoch', 'since')
if watched[1] == args[1] then return watched[2] end
redis.call('HSET', keys[1], 'epoch', args[1], 'since', args[2])
return args[2]`);

export class RedisUsageStore implements UsageStore {
  constructor(private readonly space: TenantSpace) {}

  async write(batchId: string, writes: readonly UsageWrite[], keptDays: number): Promise<void> {
    const tables = [...new Set(writes.map(({ table }) => table))];
    const args = writes.flatMap(({ table, subject, value }) => [
      tables.indexOf(table) + 2,
      table.split(':')[0] as string,
      subject,
      JSON.stringify(value),
    ]);
    await this.space.run(WRITE, {
      keys: [`usage:batch:${batchId}`, ...tables.map((table) => `usage:${table}`)],
      args: [(keptDays + 1) * DAY_MS, ...args],
    });
  }

  async read(table: UsageTable, subjects: readonly string[]): Promise<(string | undefined)[]> {
    if (subjects.length === 0) return [];
    return (await this.space.connection.call((client) => client.hmget(this.key(table), ...subjects))).map(
      (value) => value ?? undefined,
    );
  }

  async *scan(table: UsageTable): AsyncIterable<[string, string][]> {
    const pageAt = (cursor: string): Promise<[string, string[]]> =>
      this.space.connection.call((client) => client.hscan(this.key(table), cursor, 'COUNT', SCAN_PAGE));
    for (let asked: ReturnType<typeof pageAt> | undefined = pageAt('0'); asked;) {
      const [cursor, fields]: [string, string[]] = await asked;
      // Redis finds the next page while this one is read. A failure is thrown when that page is awaited.
      asked = cursor === '0' ? undefined : pageAt(cursor);
      asked?.catch(() => undefined);
      yield Array.from({ length: fields.length / 2 }, (_, index): [string, string] => [
        fields[2 * index] as string,
        fields[2 * index + 1] as string,
      ]);
    }
  }

  async forget(subjects: readonly string[]): Promise<void> {
    await this.space.connection.call((client) =>
      Promise.all(['last-use', 'refusals'].map((table) => client.hdel(this.key(table), ...subjects))),
    );
  }

  async watch(epoch: string): Promise<number> {
    return Number((await this.space.run<string>(WATCH, { keys: ['usage:watch'], args: [epoch, Date.now()] })).result);
  }

  async stopWatching(): Promise<void> {
    await this.space.connection.call((client) => client.del(this.key('watch')));
  }

  private key(table: string): string {
    return this.space.key(`usage:${table}`);
  }
}
