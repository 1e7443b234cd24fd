import { mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Misconfigured } from '../../src/domain/misconfigured.js';
import { Unavailable } from '../../src/domain/unavailable.js';
import { STATUS } from '../../src/stores/read-models/redis/scripts.js';
import { onCleanUp } from '../support/clean-up.js';
import { describeWithProgram } from '../support/external-program.js';
import { freePort } from '../support/free-port.js';
import { startRedisCluster } from '../support/redis-cluster.js';
import { startSentinel } from '../support/redis-sentinel.js';
import { openSpace } from '../support/redis-space.js';
import { type Certificate, makeCertificate } from '../support/redis-tls.js';
import { type RedisServer, startRedis } from '../support/redis.js';
import { tempDir } from '../support/temp-dir.js';
import { waitFor } from '../support/wait-for.js';

const failureOf = (url: string): Promise<unknown> => openSpace(url).catch((error: unknown) => error);

async function expectStop(url: string, remedy: string): Promise<void> {
  const failure = await failureOf(url);
  expect(failure).toMatchObject({ message: expect.stringContaining(remedy) });
  expect(failure).toBeInstanceOf(Misconfigured);
  expect((failure as Error).message).not.toMatch(/\n|hunter2/);
}

async function expectWait(url: string): Promise<void> {
  const failure = await failureOf(url);
  expect(failure).toBeInstanceOf(Unavailable);
  expect(failure).not.toBeInstanceOf(Misconfigured);
}

async function expectUsable(url: string): Promise<void> {
  expect((await (await openSpace(url)).run(STATUS)).status.epoch).toBeGreaterThan(0);
}

describeWithProgram('redis-server', 'what stops a start on Redis', (path) => {
  let redis: RedisServer;
  let users = 0;

  beforeAll(async () => {
    redis = await startRedis(path);
  });

  async function loginWith(rules: string, servers = [redis]): Promise<string> {
    const name = `user${++users}`;
    for (const server of servers) await server.call('ACL', 'SETUSER', name, 'on', '>hunter2', ...rules.split(' '));
    return `${name}:hunter2`;
  }

  it.each([
    ['~grantbook:* +@all -@dangerous', 'add +info'],
    ['~other:* +@all', 'add ~grantbook:*'],
    ['%R~grantbook:* +@all', 'add ~grantbook:*'],
    ['~grantbook:{default}:c* ~grantbook:{default}:grants:state +@all', 'add ~grantbook:*'],
    ['~grantbook:* +@all -@scripting', 'add +eval'],
    ['~grantbook:* +@all -evalsha', 'add +evalsha'],
    ['~grantbook:* +@all -time -zremrangebyscore -rename', 'add +time +zremrangebyscore +rename '],
  ])('names what the ACL %s lacks', async (rules, remedy) => {
    await expectStop(`redis://${await loginWith(rules)}@${redis.address}`, remedy);
  });

  it('asks less of a tokens node', async () => {
    const url = `redis://${await loginWith('~grantbook:* +@all -rename -unlink')}@${redis.address}`;
    await expect(openSpace(url, { use: 'tokens' })).resolves.toBeDefined();
  });

  it('names a wrong password, a wrong database and a wrong topology', async () => {
    await expectStop(`redis://nobody:hunter2@${redis.address}`, 'credentials');
    await expectStop(`${redis.url}/99`, 'database number');
    await expectStop(`redis://${await loginWith('~* +@all -select')}@${redis.address}/1`, 'add +select');
    await expectStop(`redis+cluster://${redis.address}`, 'remove +cluster');
    await expectStop(`redis+sentinel://${redis.address}/main`, 'not a Sentinel');
  });

  it.each([
    ['maxmemory-policy volatile-lru', 'noeviction'],
    ['rename-command INFO ""', '+info'],
    ['rename-command UNLINK hidden', '+unlink'],
  ])('names what is wrong with %s', async (line, remedy) => {
    await expectStop((await startRedis(path, [line])).url, remedy);
  });

  it('names a port that belongs to another kind of server', async () => {
    const port = await freePort();
    const web = createServer((socket) =>
      socket.on('error', jest.fn()).resume().write('HTTP/1.1 400 Bad Request\r\n\r\n'),
    );
    onCleanUp(() => web.close());
    await new Promise<void>((resolve) => web.listen(port, '127.0.0.1', resolve));
    await expectStop(`redis://127.0.0.1:${port}`, 'is not Redis');
  });

  it('waits for servers that are down, and for a master that Sentinel names but is down', async () => {
    const port = await freePort();
    for (const scheme of ['redis', 'rediss', 'redis+cluster']) await expectWait(`${scheme}://127.0.0.1:${port}`);
    await expectWait(`redis+sentinel://127.0.0.1:${port}/main`);
    await expectWait(`redis+sentinel://${(await startSentinel(path, port)).address}/main`);
  });

  it('treats a failed snapshot as an outage that passes', async () => {
    const failing = await startRedis(path, ['save 3600 1']);
    const obstacle = join(failing.dir, 'dump.rdb');
    mkdirSync(obstacle);
    const snapshotEnds = async (status: string): Promise<void> => {
      await failing.call('BGSAVE');
      await waitFor('the snapshot', async () =>
        (await failing.call('INFO')).includes(`rdb_last_bgsave_status:${status}`),
      );
    };
    await snapshotEnds('err');
    const space = await openSpace(failing.url);
    await expect(space.run(STATUS)).rejects.toThrow(/^Redis is unavailable: MISCONF/);
    rmdirSync(obstacle);
    await snapshotEnds('ok');
    await expect(space.run(STATUS)).resolves.toBeDefined();
  });

  it('names what is wrong with a Sentinel or its master', async () => {
    const sentinel = await startSentinel(path, redis.port);
    const url = `redis+sentinel://127.0.0.1:${await freePort()},${sentinel.address}`;
    await expectUsable(`${url}/main`);
    await expectStop(sentinel.url, 'redis+sentinel://');
    await expectStop(`redis+cluster://${sentinel.address}`, 'redis+sentinel://');
    await expectStop(`${url}/other`, 'no master of the name');
    await expectStop(`redis+sentinel://nobody:hunter2@${sentinel.address}/main`, 'Redis refuses the credentials');

    const least = ['-@all', '+sentinel|get-master-addr-by-name', '+sentinel|sentinels', '+subscribe'];
    await sentinel.call('ACL', 'SETUSER', 'default', 'resetchannels', '>secret', ...least);
    await expectStop(`${url}/main`, 'sentinelPassword');
    await expectStop(`${url}/main?sentinelPassword=hunter2`, 'sentinelPassword');
    const warn = jest.fn();
    await openSpace(`${url}/main?sentinelPassword=secret`, { warn });
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('&+switch-master'));
  });

  it.concurrent('names what is wrong with a cluster', async () => {
    const cluster = await startRedisCluster(path);
    const owner = await cluster.ownerOf('{default}');
    const other = cluster.masters.find((master) => master !== owner)!;
    await expectStop(other.url, 'redis+cluster://');
    await expectUsable(owner.url);
    const login = await loginWith('~* +@all -cluster', cluster.masters);
    await expectStop(`redis+cluster://${login}@${other.address}`, 'add +cluster|');
    const least = await loginWith(
      '~grantbook:* +@all -cluster -@connection +cluster|slots +cluster|info +asking',
      cluster.masters,
    );
    await expectUsable(`redis+cluster://${least}@${other.address}`);
    await owner.call('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lru');
    await expectStop(`redis+cluster://${other.address}`, 'noeviction');
  });

  describeWithProgram('openssl', 'over TLS', (openssl) => {
    let certificate: Certificate;
    let trust: string;

    beforeAll(async () => {
      certificate = await makeCertificate(openssl, 'DNS:localhost');
      trust = `?ca=${encodeURIComponent(certificate.file)}`;
    });

    async function startWithTls(config: string[] = []): Promise<{ server: RedisServer; port: number }> {
      const port = await freePort();
      return { server: await startRedis(path, [`tls-port ${port}`, ...certificate.config, ...config]), port };
    }

    it.concurrent('names a mismatch, and a certificate that is not trusted or is for another host', async () => {
      const { server, port } = await startWithTls();
      await expectStop(`redis://localhost:${port}`, 'change redis to rediss');
      await expectStop(`rediss://localhost:${server.port}`, 'does not use TLS');
      await expectStop(`rediss://localhost:${port}`, 'ca=FILE');
      await expectStop(`rediss://127.0.0.1:${port}${trust}`, 'servername');
      await expectUsable(`rediss://127.0.0.1:${port}${trust}&servername=localhost`);
    });

    it.concurrent('asks for a client certificate', async () => {
      const url = `rediss://localhost:${(await startWithTls(['tls-auth-clients yes'])).port}${trust}`;
      // A reset can overtake the alert, and then the start tries again.
      const failure = await waitFor('the alert', () => failureOf(url).then((e) => e instanceof Misconfigured && e));
      expect(failure.message).toContain('cert=FILE');
      const [cert, key] = [certificate.file, certificate.keyFile].map(encodeURIComponent);
      await expectUsable(`${url}&cert=${cert}&key=${key}`);
      await expect(openSpace(`${url}&cert=${key}&key=${cert}`)).rejects.toThrow('not a certificate');
    });

    it.concurrent(
      "accepts a cluster that announces addresses only if it has the URL's host's certificate",
      async () => {
        const cluster = ['cluster-enabled yes', `cluster-port ${await freePort()}`, 'tls-cluster yes'];
        const { server, port } = await startWithTls([...cluster, 'cluster-announce-ip 127.0.0.1']);
        await server.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16383);
        await waitFor('the cluster to form', async () => /cluster_state:ok/.test(await server.call('CLUSTER', 'INFO')));
        await expectUsable(`rediss+cluster://localhost:${port}${trust}`);
        await expectStop(`rediss+cluster://127.0.0.1:${port}${trust}`, 'another host');
      },
    );

    it.concurrent('does the same for a master that Sentinel announces by address', async () => {
      const [master, port] = [await startWithTls(), await freePort()];
      await startSentinel(path, master.port, [`tls-port ${port}`, 'tls-replication yes', ...certificate.config]);
      await expectUsable(`rediss+sentinel://localhost:${port}/main${trust}`);

      const stranger = await makeCertificate(openssl, 'DNS:stranger.example');
      await master.server.call('CONFIG', 'SET', 'tls-cert-file', stranger.file, 'tls-key-file', stranger.keyFile);
      const both = join(tempDir(), 'both.crt');
      writeFileSync(both, Buffer.concat([readFileSync(certificate.file), readFileSync(stranger.file)]));
      await expectStop(`rediss+sentinel://localhost:${port}/main?ca=${encodeURIComponent(both)}`, 'another host');
    });
  });
});
