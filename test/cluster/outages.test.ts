import { type AdminClient, adminOf, revisionOf, uniqueAudience } from '../support/admin-client.js';
import { startEventStore, type TestEventStore } from '../support/event-store/server.js';
import { describeWithProgram } from '../support/external-program.js';
import { bodyOf, send } from '../support/http.js';
import { type RedisServer, startRedis } from '../support/redis.js';
import { expectOAuthError, expectProblem } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { claimsOf } from '../support/tokens.js';
import { waitFor } from '../support/wait-for.js';
import {
  Access,
  expectUnavailable,
  firstAvailable,
  isActive,
  metricOf,
  sharedSettings,
  startTokensNode,
  whileFrozen,
} from './nodes.js';

describeWithProgram('redis-server', 'two full nodes and a tokens node', (path) => {
  let eventStore: TestEventStore;
  let redis: RedisServer;
  let a: Server;
  let b: Server;
  let tokens: Server;
  let admin: AdminClient;
  let access: Access;

  beforeAll(async () => {
    [redis, eventStore] = await Promise.all([startRedis(path), startEventStore()]);
    const env = sharedSettings(redis, eventStore);
    [a, b, tokens] = await Promise.all([startServer({ env }), startServer({ env }), startTokensNode(env)]);
  });

  beforeEach(async () => {
    admin = await adminOf(a);
    access = await Access.create(admin);
  });

  const askEveryNode = () => Promise.all([a, b, tokens].map(access.request));
  const createApi = () => admin.post('/apis', { name: 'Attempt', identifier: uniqueAudience() });

  // Each outage lasts until the answers are in, so a node that waited for its store would time the test out.
  it.each([
    ['is down', () => eventStore.stop(), () => eventStore.start()],
    ['hangs', () => eventStore.hang(), () => eventStore.resume()],
  ])('issue tokens but refuse commands while the event store %s, and recover', async (_state, begin, end) => {
    await begin();
    try {
      const command = createApi();
      for (const answer of await askEveryNode()) expect(answer.status).toBe(200);
      expectProblem(await command, 503);
      for (const answer of await askEveryNode()) expect(answer.status).toBe(200);
      expect(await tokens.isReady()).toBe(true);
    } finally {
      await end();
    }

    const detached = await firstAvailable(() => access.detach(admin));
    expect(detached.status).toBe(204);
    for (const answer of await askEveryNode()) expectOAuthError(answer, 'invalid_target');
    // B gets no admin request, so it learns of the change by following the ledger again.
    await waitFor('B to follow', async () => (await metricOf(b, 'grantbook_ledger_revision')) === revisionOf(detached));
  });

  it.each([
    ['is down', () => redis.stop(), () => redis.start()],
    ['hangs', () => redis.pause(), () => redis.resume()],
  ])('answer 503 and issue nothing while Redis %s, and recover', async (_state, begin, end) => {
    await askEveryNode();
    await begin();
    try {
      const [answers, command, ready] = await Promise.all([askEveryNode(), createApi(), tokens.isReady()]);
      [...answers, command].forEach(expectUnavailable);
      expect(ready).toBe(false);
      expect((await send(`${tokens.url}/health/live`)).status).toBe(200);
    } finally {
      await end();
    }

    for (const node of [a, b, tokens]) expect((await access.afterRecovery(node)).status).toBe(200);
    expect(await isActive(b, admin.token)).toBe(true);
    expect((await createApi()).status).toBe(201);
  });

  it('issue nothing from a flushed Redis until a full node has rebuilt it', async () => {
    await whileFrozen([a, b], async () => {
      await redis.call('FLUSHALL');
      expectUnavailable(await access.request(tokens));
    });
    expect((await access.afterRecovery(tokens)).status).toBe(200);
    expect(await isActive(b, admin.token)).toBe(false);
  });

  it('issue nothing from an older snapshot of Redis, and rebuild it', async () => {
    const bystander = await Access.create(admin);
    const snapshot = await redis.snapshot();
    const detached = await access.detach(admin);
    expectOAuthError(await access.request(tokens), 'invalid_target');

    await whileFrozen([a, b], async () => {
      await redis.restore(snapshot);
      // A 503 proves nothing until the node is reading from Redis again.
      await waitFor('the tokens node to read the snapshot', async () => {
        expectUnavailable(await access.request(tokens));
        return /keyspace_hits:[1-9]/.test(await redis.call('INFO', 'stats'));
      });
      expectUnavailable(await access.request(tokens));
    });

    for (const node of [tokens, a, b]) expectOAuthError(await access.afterRecovery(node), 'invalid_target');
    expect(claimsOf(await bystander.token(tokens)).cfg_rev).toBe(revisionOf(detached));
    expect(await isActive(b, admin.token)).toBe(false);
  });

  it('finish the projection of a node that was killed after its append, and report the lag meanwhile', async () => {
    const before = claimsOf(await access.token(b)).cfg_rev;
    // Redis now serves reads and refuses writes, so no node can project.
    await redis.call('ACL', 'SETUSER', 'default', '-@write');
    const command = access.detach(admin).catch(() => 'unanswered');
    await waitFor('the append', async () => (await metricOf(b, 'grantbook_ledger_revision')) === before + 1);
    await a.kill();
    expect(await command).toBe('unanswered');
    expect(await metricOf(b, 'grantbook_read_model_revision')).toBe(before);
    expect(await metricOf(b, 'grantbook_projection_lag_events')).toBe(1);
    expect(bodyOf(await access.request(tokens)).scope).toBe('read');

    await redis.call('ACL', 'SETUSER', 'default', '+@all');
    await waitFor('B to project', async () => (await access.request(tokens)).status !== 200);
    expectOAuthError(await access.request(tokens), 'invalid_target');
    await waitFor('the lag to end', async () => (await metricOf(b, 'grantbook_projection_lag_events')) === 0);
    expect(await metricOf(b, 'grantbook_read_model_revision')).toBe(before + 1);
  });
});
