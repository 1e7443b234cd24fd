import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createUser, eraseUser } from '../../src/domain/decisions/users.js';
import { Projector } from '../../src/stores/read-models/projector.js';
import { RedisReadModels } from '../../src/stores/read-models/redis/redis-read-models.js';
import { onCleanUp } from '../support/clean-up.js';
import { describeWithProgram } from '../support/external-program.js';
import { newNode } from '../support/in-process.js';
import { openSpace } from '../support/redis-space.js';
import { startRedis } from '../support/redis.js';
import { waitFor } from '../support/wait-for.js';

const BOTH_FILES = ['appendonly yes', 'appendfsync always', 'save 3600 1'];
const [LOG, SNAPSHOT] = ['appendonlydir', 'dump.rdb'];

const renamed = (command: string): string => `rename-command ${command} ""`;
const denied = (command: string): string => `user default on nopass ~* &* +@all -${command}`;

// One at a time: the synchronous work of one test would use up another's time limit for Redis.
describeWithProgram('redis-server', "an erasure and Redis's files", (path) => {
  /** The ledger has the erasure, and Redis does not yet. */
  async function beforeErasure(config: string[], { saved = true } = {}) {
    const [node, redis] = await Promise.all([newNode(), startRedis(path, ['rdbcompression no', ...config])]);
    onCleanUp(() => node.store.close());
    const warn = jest.fn();
    const wrappedKey = async () => (await node.store.readKey('tenant'))!;
    const readModels = new RedisReadModels(
      await openSpace(redis.url, { warn }),
      node.ledger.keys.tenantKey,
      wrappedKey,
    );
    const projector = new Projector(node.ledger, readModels);
    await node.run((tenant) => createUser(tenant, 'usr_1', { email: 'leaver@example.com' }));
    await projector.project();
    if (saved) await redis.call('SAVE');
    await node.run((tenant) => eraseUser(tenant, 'usr_1'));

    const holders = (): string[] =>
      [LOG, SNAPSHOT].filter((name) => spawnSync('grep', ['-rq', 'personal', join(redis.dir, name)]).status === 0);
    const expectOnlyIn = async (names: string[]): Promise<void> => {
      await waitFor('the files to be rewritten', () => holders().length <= names.length);
      expect(holders()).toEqual(names);
    };
    return { redis, warn, files: readModels.files, projector, holders, expectOnlyIn };
  }

  it.each([
    ['', [], undefined],
    [renamed('CONFIG'), [], undefined],
    [denied('config'), [], undefined],
    [renamed('BGSAVE'), [SNAPSHOT], 'run BGSAVE'],
    [denied('bgsave'), [SNAPSHOT], 'run BGSAVE'],
    [renamed('BGREWRITEAOF'), [LOG], 'run BGREWRITEAOF'],
    [denied('bgrewriteaof'), [LOG], 'run BGREWRITEAOF'],
  ])('with %j, leaves the user only in %j and warns of that', async (line, left, warning) => {
    const { warn, files, projector, holders, expectOnlyIn } = await beforeErasure([...BOTH_FILES, line]);
    expect(holders()).toEqual([LOG, SNAPSHOT]);
    await projector.project();
    await files.runIfDue();
    await expectOnlyIn(left);
    expect(warn.mock.calls).toEqual(warning ? [[expect.stringContaining(warning)]] : []);
  });

  it.each(['', renamed('CONFIG')])('with %j, rewrites a snapshot that was made by hand', async (line) => {
    const { files, projector, holders, expectOnlyIn } = await beforeErasure([line]);
    expect(holders()).toEqual([SNAPSHOT]);
    await projector.project();
    await files.runIfDue();
    await expectOnlyIn([]);
  });

  it('gives no snapshot to a server that keeps no files', async () => {
    const { redis, files, projector } = await beforeErasure([renamed('CONFIG')], { saved: false });
    await projector.project();
    await files.finish();
    expect(await redis.call('INFO', 'persistence')).toContain('rdb_bgsave_in_progress:0');
    expect(existsSync(join(redis.dir, SNAPSHOT))).toBe(false);
  });

  it('reaches the files when the read models were lost and are written afresh', async () => {
    const { redis, files, projector, expectOnlyIn } = await beforeErasure(BOTH_FILES);
    await redis.call('DEL', 'grantbook:{default}:config');
    await projector.rebuild();
    await files.finish();
    await expectOnlyIn([]);
  });

  it('is asked for again after Redis was away', async () => {
    const { redis, files, projector, expectOnlyIn } = await beforeErasure(BOTH_FILES);
    await projector.project();
    await redis.kill();
    await expect(files.runIfDue()).rejects.toThrow('unavailable');
    await redis.start();
    await waitFor('Redis to be asked', () =>
      files.runIfDue().then(
        () => true,
        () => false,
      ),
    );
    await expectOnlyIn([]);
  });
});
