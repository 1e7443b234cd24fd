import { adminOf } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { describeWithProgram } from '../support/external-program.js';
import { freePort } from '../support/free-port.js';
import { bodyOf, send } from '../support/http.js';
import { mainScript } from '../support/paths.js';
import { Program } from '../support/program.js';
import { startRedisCluster } from '../support/redis-cluster.js';
import { type RedisSentinel, startRedisSentinel } from '../support/redis-sentinel.js';
import { startTlsRedis } from '../support/redis-tls.js';
import { startRedis } from '../support/redis.js';
import { expectOAuthError } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { Access, sharedSettings } from './nodes.js';
import { itKeepsTwoNodesConsistent, type TwoNodes } from './two-nodes.js';

const ROUNDS = 10;

async function startTwoOnSqlite(redis: { url: string }): Promise<{ a: Server; b: Server }> {
  const options = { env: sharedSettings(redis), dataDir: tempDir() };
  const [a, b] = await Promise.all([startServer(options), startServer(options)]);
  return { a, b };
}

describeWithProgram('redis-server', 'two processes on one SQLite ledger', (path) => {
  let nodes: TwoNodes;

  describe('and a Redis Cluster', () => {
    beforeAll(async () => {
      const cluster = await startRedisCluster(path);
      nodes = { ...(await startTwoOnSqlite(cluster)), redis: await cluster.ownerOf('{default}') };
    });
    afterAll(() => Promise.all([nodes.a.kill(), nodes.b.kill()]));

    itKeepsTwoNodesConsistent(() => nodes, ROUNDS);
  });

  describe('and Redis behind Sentinel', () => {
    let sentinel: RedisSentinel;

    beforeAll(async () => {
      sentinel = await startRedisSentinel(path);
      nodes = { ...(await startTwoOnSqlite(sentinel)), redis: sentinel.replica };
    });
    afterAll(() => Promise.all([nodes.a.kill(), nodes.b.kill()]));

    it('follow a failover with no restart, and undo no detach', async () => {
      const admin = await adminOf(nodes.a);
      const [kept, detached] = [await Access.create(admin), await Access.create(admin)];
      bodyOf(await detached.detach(admin), 204);
      await sentinel.failOver();
      for (const node of [nodes.a, nodes.b]) {
        expectOAuthError(await detached.afterRecovery(node), 'invalid_target');
        expect((await kept.afterRecovery(node)).status).toBe(200);
      }
    });

    describe('after the failover', () => itKeepsTwoNodesConsistent(() => nodes, ROUNDS));
  });
});

describeWithProgram('redis-server', 'a starting node', (path) => {
  it('waits for a Redis that is down, and listens once it has loaded', async () => {
    const redis = await startRedis(path);
    await redis.stop();
    const port = await freePort();
    const env = { ...sharedSettings(redis), GRANTBOOK_PORT: String(port) };
    const node = new Program(process.execPath, [mainScript(), 'serve'], { env });
    const probe = () => send(`http://127.0.0.1:${port}/health/ready`).catch(() => undefined);
    await node.waitFor('a complaint about Redis', () => /redis/i.test(node.stderr));
    expect(await probe()).toBeUndefined();

    await redis.start();
    expect((await node.waitFor('the node to listen', probe)).status).toBe(200);
  });

  describeWithProgram('openssl', 'with Redis over TLS', (openssl) => {
    let redis: Awaited<ReturnType<typeof startTlsRedis>>;

    beforeAll(async () => {
      redis = await startTlsRedis(path, openssl);
    });

    it('does not trust a private CA that it was not given', async () => {
      const env = { ...sharedSettings({ url: redis.urlWithoutCa }), GRANTBOOK_PORT: String(await freePort()) };
      const { code, stderr } = await runCli(['serve'], { env });
      expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringMatching(/^grantbook: .*ca=FILE.*\n$/) });
    });

    it('serves tokens when the URL names the CA', async () => {
      const node = await startServer({ env: sharedSettings(redis) });
      const access = await Access.create(await adminOf(node));
      expect(bodyOf(await access.request(node)).scope).toBe('read');
    });
  });
});
