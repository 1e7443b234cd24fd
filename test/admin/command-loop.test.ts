import { setImmediate as nextTurn } from 'node:timers/promises';
import type { CommandOptions, Plan } from '../../src/commands/plan.js';
import { QueueFull, Semaphore } from '../../src/concurrency/semaphore.js';
import { createApi } from '../../src/domain/decisions/apis.js';
import { createRole } from '../../src/domain/decisions/roles.js';
import type { TenantEvent } from '../../src/domain/events/evolve.js';
import { LIMITS } from '../../src/domain/limits.js';
import type { Tenant } from '../../src/domain/state/tenant.js';
import { newNode, openNode } from '../support/in-process.js';

const planOf = (decide: Plan<null>['decide']): Plan<null> => ({ request: 'same', decide, answer: () => null });
const addRole = (name: string) => (tenant: Tenant) => createRole(tenant, name, { name });

describe('the caller of a command', () => {
  const untilRoleExists: CommandOptions = {
    actor: 'test',
    authorize: (tenant) => (tenant.get('role', 'stop') ? Promise.reject(new Error('not allowed')) : Promise.resolve()),
  };

  it('is judged again after a conflict', async () => {
    const node = await newNode();
    const other = await openNode(node.store, node.masterKey);
    const plan = planOf(async (tenant) => {
      await other.run(addRole('stop'));
      return addRole('late')(tenant);
    });
    await expect(node.loop.run(plan, untilRoleExists)).rejects.toThrow('not allowed');
    expect(node.ledger.history.now().get('role', 'late')).toBeUndefined();
  });

  it('is judged before a repeat, a dry run and an effect', async () => {
    const { loop, run } = await newNode();
    const [plan, once] = [planOf(addRole('first')), { ...untilRoleExists, idempotencyKey: 'key' }];
    await loop.run(plan, once);
    await run(addRole('stop'));
    const effect = jest.fn(() => Promise.resolve());
    await expect(loop.run(plan, once)).rejects.toThrow('not allowed');
    await expect(loop.preview(planOf(addRole('other')), untilRoleExists)).rejects.toThrow('not allowed');
    await expect(loop.run({ ...planOf(() => []), effect }, untilRoleExists)).rejects.toThrow('not allowed');
    expect(effect).not.toHaveBeenCalled();
  });
});

it('a dry run and its command meet the size limit at the same byte', async () => {
  const { loop, store, ledger } = await newNode();
  const options = (idempotencyKey: string): CommandOptions => ({ actor: 'test', reason: 'Größe', idempotencyKey });
  const roleOf = (roleId: string, length: number) =>
    planOf((): TenantEvent[] => [
      { type: 'RoleCreated', data: { roleId, name: roleId, description: 'x'.repeat(length) } },
    ]);
  await loop.run(roleOf('a', 0), options('a'));
  const [stored] = await store.read(ledger.history.revision - 1, 1);
  const room = LIMITS.appendBytes - Buffer.byteLength(JSON.stringify(stored));

  const tooLarge = { code: 'append_too_large' };
  await expect(loop.preview(roleOf('b', room + 1), options('b'))).rejects.toMatchObject(tooLarge);
  await expect(loop.run(roleOf('b', room + 1), options('b'))).rejects.toMatchObject(tooLarge);
  expect((await loop.preview(roleOf('b', room), options('b'))).after.events).toHaveLength(1);
});

it('every version inside a long command can be read', async () => {
  const { run, ledger } = await newNode();
  const scopes = Array.from({ length: 100 }, (_, n) => ({ name: `s${n}` }));
  await run((tenant) => createApi(tenant, 'api', { name: 'API', identifier: 'urn:a:b', scopes }));
  const counts = ledger.history
    .versionsOf('api', 'api')
    .map(({ revision }) => ledger.history.at(revision).get('api', 'api')?.scopes.length);
  expect(counts).toEqual([...scopes.keys(), 100]);
});

it('a full queue refuses more work, and names its limit', async () => {
  const turns = new Semaphore(1, { longest: 1, of: 'tasks' });
  const results = await Promise.allSettled([1, 2, 3].map((n) => turns.take(() => nextTurn(n))));
  expect(results).toMatchObject([
    { value: 1 },
    { value: 2 },
    { reason: new QueueFull('1 tasks are already waiting, which is the limit') },
  ]);
});
