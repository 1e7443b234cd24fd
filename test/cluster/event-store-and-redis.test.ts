import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { AdminClient, adminOf, attachment, revisionOf, uniqueAudience } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { startEventStore, type TestEventStore } from '../support/event-store/server.js';
import { describeWithProgram } from '../support/external-program.js';
import { bodyOf, send } from '../support/http.js';
import type { Env } from '../support/program.js';
import { type RedisServer, startRedis } from '../support/redis.js';
import { expectOAuthError } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { verifyToken } from '../support/tokens.js';
import { Access, isActive, sharedSettings, startTokensNode } from './nodes.js';
import { itKeepsTwoNodesConsistent } from './two-nodes.js';

describeWithProgram('redis-server', 'nodes on EventStoreDB and Redis', (path) => {
  let eventStore: TestEventStore;
  let redis: RedisServer;
  let env: Env;
  let a: Server;
  let b: Server;

  beforeAll(async () => {
    [redis, eventStore] = await Promise.all([startRedis(path), startEventStore()]);
    env = sharedSettings(redis, eventStore);
    [a, b] = await Promise.all([startServer({ env }), startServer({ env })]);
  });

  it('make one ledger when their first starts coincide', async () => {
    const events = await (await adminOf(b)).eventsAfter(0);
    expect(events.filter(({ type }) => type === 'LedgerCreated')).toHaveLength(1);
  });

  itKeepsTwoNodesConsistent(() => ({ a, b, redis }), 40);

  it('store an append once when its reply is lost', async () => {
    const admin = await adminOf(a);
    const before = revisionOf(await admin.post('/apis', { name: 'Before', identifier: uniqueAudience() }));
    const { appends } = eventStore.counts;
    eventStore.loseNextAppendReply();
    const answer = await admin.post('/apis', { name: 'Once', identifier: uniqueAudience() });
    expect([answer.status, revisionOf(answer)]).toEqual([201, before + 1]);
    expect(eventStore.counts.appends).toBe(appends + 2);
    expect(await (await adminOf(b)).eventsAfter(before)).toMatchObject([{ type: 'ApiResourceCreated' }]);
  });

  describe('a tokens node', () => {
    it('starts from Redis alone, follows every change and has no admin API', async () => {
      const admin = await adminOf(a);
      const access = await Access.create(admin);
      const node = await startTokensNode(env);

      const token = await access.token(node);
      expect(await verifyToken(a, token, access.api.identifier)).toMatchObject({ sub: access.app.clientId });
      expect(await isActive(a, (await adminOf(node)).token)).toBe(true);
      bodyOf(await access.detach(admin), 204);
      expectOAuthError(await access.request(node), 'invalid_target');

      expect((await new AdminClient(node, admin.token).get('/apis')).status).toBe(404);
      expect(existsSync(join(node.dataDir, 'default.ledger.db'))).toBe(false);
      expect(await node.stop()).toMatchObject({ code: 0 });
    });

    it.each(['GRANTBOOK_ISSUER', 'GRANTBOOK_MASTER_KEY', 'GRANTBOOK_REDIS_URL'])('needs %s', async (name) => {
      const settings = { ...a.env, GRANTBOOK_ROLE: 'tokens', GRANTBOOK_EVENTSTORE_URL: undefined, [name]: undefined };
      const outcome = await runCli(['serve'], { env: settings });
      expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining(name) });
    });
  });

  describe('a second tenant on the same stores, with the same issuer and master key', () => {
    let other: Server;

    beforeAll(async () => {
      other = await startServer({ env: { ...env, GRANTBOOK_TENANT: 'other' } });
    });

    it("sees none of the first one's entities, events, keys or tokens", async () => {
      const [ours, theirs] = await Promise.all([adminOf(a), adminOf(other)]);
      const access = await Access.create(ours);
      expect(await theirs.list('/apis')).toMatchObject([{ identifier: 'urn:grantbook:admin' }]);
      expect(JSON.stringify(await theirs.eventsAfter(0))).not.toContain(access.api.id);
      expectOAuthError(await access.request(other), 'invalid_client', 401);
      expect((await new AdminClient(other, ours.token).get('/apis')).status).toBe(401);
      expect((await new AdminClient(a, theirs.token).get('/apis')).status).toBe(401);

      const kidsOf = async (node: Server): Promise<string[]> =>
        bodyOf(await send(`${node.url}/oauth/jwks`)).keys.map((key: { kid: string }) => key.kid);
      const [ourKids, theirKids] = await Promise.all([kidsOf(a), kidsOf(other)]);
      expect(new Set([...ourKids, ...theirKids]).size).toBe(ourKids.length + theirKids.length);
    });

    it('uses and deletes the same names without touching the first', async () => {
      const [ours, theirs] = await Promise.all([adminOf(a), adminOf(other)]);
      const access = await Access.create(ours);
      const twin = await theirs.createApi(['write'], { identifier: access.api.identifier });
      const { clientId, clientSecret, name } = access.app;
      await theirs.createApp([attachment(twin, 'write')], { clientId, clientSecret, name });
      expect(bodyOf(await access.request(other)).scope).toBe('write');
      bodyOf(await theirs.delete(`/apis/${twin.id}`), 204);
      expect(bodyOf(await access.request(b)).scope).toBe('read');
    });

    it('keeps its Redis keys under a prefix of its own', async () => {
      const keys: string[] = await redis.call('KEYS', '*');
      const prefixes = new Set(keys.map((key) => key.split(':', 2).join(':')));
      expect(prefixes).toEqual(new Set(['grantbook:{default}', 'grantbook:{other}']));
    });
  });
});
