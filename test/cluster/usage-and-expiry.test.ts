import { RedisUsageStore } from '../../src/stores/usage/redis.js';
import type { UsageWrite } from '../../src/stores/usage/usage-store.js';
import { type AdminClient, adminOf, attachment, revisionOf } from '../support/admin-client.js';
import { Clock } from '../support/clock.js';
import { startEventStore, type TestEventStore } from '../support/event-store/server.js';
import { describeWithProgram } from '../support/external-program.js';
import { bodyOf } from '../support/http.js';
import { openSpace } from '../support/redis-space.js';
import { type RedisServer, startRedis } from '../support/redis.js';
import { expectOAuthError } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { claimsOf, requestToken } from '../support/tokens.js';
import { waitFor } from '../support/wait-for.js';
import { Access, firstAvailable, sharedSettings, startTokensNode } from './nodes.js';

describeWithProgram('redis-server', 'an all node and a tokens node', (path) => {
  const clock = new Clock();
  let eventStore: TestEventStore;
  let redis: RedisServer;
  let all: Server;
  let tokens: Server;
  let admin: AdminClient;

  beforeAll(async () => {
    [redis, eventStore] = await Promise.all([startRedis(path), startEventStore()]);
    const env = { ...sharedSettings(redis, eventStore), ...clock.env };
    all = await startServer({ env });
    [tokens, admin] = await Promise.all([startTokensNode(env), adminOf(all)]);
  });

  it('end access at its instant with the event store down, and record that once', async () => {
    const access = await Access.create(admin);
    const { api, app } = access;
    const expiresAt = new Date(clock.now + 60_000).toISOString();
    const revision = revisionOf(
      await admin.put(`/apps/${app.clientId}/apis`, [{ ...attachment(api, 'read'), expiresAt }]),
    );
    expect(claimsOf(await access.token(tokens)).exp).toBe(Math.floor(Date.parse(expiresAt) / 1000));

    await eventStore.stop();
    clock.advance(90);
    for (const node of [all, tokens]) expectOAuthError(await access.request(node), 'invalid_target');
    expect((await admin.read(`/apps/${app.clientId}`)).apis).toEqual([]);
    expect(await admin.list('/audit/access', { audience: api.identifier })).toMatchObject([
      { to: expiresAt, closedBy: null },
    ]);

    await eventStore.start();
    await waitFor(
      'the event',
      async () => (await firstAvailable(() => admin.get(`/audit/events?after=${revision}`))).body.items.length > 0,
    );
    bodyOf(await admin.post('/roles', { name: 'later' }), 201);
    expect(await admin.eventsAfter(revision)).toMatchObject([
      { type: 'AppDetached', actor: 'urn:grantbook:system', data: { expiredAt: expiresAt } },
      { type: 'RoleCreated' },
    ]);
    expect(await admin.list('/audit/access', { audience: api.identifier })).toMatchObject([
      { to: expiresAt, closedBy: { type: 'AppDetached' } },
    ]);
  });

  it('count exactly, and lose nothing at a clean shutdown', async () => {
    const { api, app } = await Access.create(admin);
    const mix = (node: Server, scope: string, times: number) =>
      Promise.all(Array.from({ length: times }, () => requestToken(node, app, { resource: api.identifier, scope })));
    const counted = async () =>
      (await admin.list('/usage', { audience: api.identifier })).reduce(
        (sum, row) => [sum[0] + row.issued, sum[1] + row.refused],
        [0, 0],
      );
    await Promise.all([mix(all, 'read', 30), mix(tokens, 'read', 50), mix(all, 'write', 3), mix(tokens, 'write', 4)]);
    await waitFor("the other node's counts", async () => (await counted()).join() === '80,7');
    await mix(tokens, 'read', 20);
    await tokens.stop();
    expect(await counted()).toEqual([100, 7]);
    expect((await admin.read(`/usage/refusals?clientId=${app.clientId}`)).items).toHaveLength(7);
    expect(
      (await admin.read(`/usage/daily?clientId=${app.clientId}`)).items.reduce(
        (sum: number, day: any) => sum + day.issued,
        0,
      ),
    ).toBe(100);
  });

  it('add a batch once, however often it is sent, and keep nothing of a user who is gone', async () => {
    const store = new RedisUsageStore(await openSpace(redis.url));
    const writes: UsageWrite[] = [
      { table: 'counts:2000-01-01', subject: 'app:a', value: { issued: 2 } },
      { table: 'last-use', subject: 'user:erased', value: { any: 1 } },
    ];
    for (const id of ['first', 'first', 'second']) await store.write(id, writes, 90);
    expect([await store.read('counts:2000-01-01', ['app:a']), await store.read('last-use', ['user:erased'])]).toEqual([
      ['{"issued":4}'],
      [undefined],
    ]);
  });
});
