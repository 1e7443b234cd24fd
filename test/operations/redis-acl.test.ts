import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Access, expectUnavailable, sharedSettings } from '../cluster/nodes.js';
import { adminOf } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { refresh, signIn } from '../support/code-flow.js';
import { describeWithProgram } from '../support/external-program.js';
import { bodyOf } from '../support/http.js';
import { PROJECT_ROOT } from '../support/paths.js';
import { openSpace } from '../support/redis-space.js';
import { type RedisServer, startRedis } from '../support/redis.js';
import { type Server, startServer } from '../support/server.js';
import { createUser, createWebApp } from '../support/users.js';
import { waitFor } from '../support/wait-for.js';

function documentedRules(): string[] {
  const page = readFileSync(join(PROJECT_ROOT, 'docs/operations.md'), 'utf8');
  const start = page.indexOf('ACL SETUSER grantbook');
  const words = page.slice(start, page.indexOf('```', start)).split(/\s+/);
  return words.map((word) => word.replaceAll("'", '')).filter((word) => /^[~+]/.test(word));
}

function commandsInScripts(): Set<string> {
  const source = join(PROJECT_ROOT, 'src');
  const files = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.ts'));
  const calls = files.flatMap((name) => [
    ...readFileSync(join(source, name), 'utf8').matchAll(/redis\.call\('(\w+)'/g),
  ]);
  return new Set(calls.map(([, command]) => command!.toLowerCase()));
}

describeWithProgram('redis-server', 'the Redis ACL of the operations page', (path) => {
  let redis: RedisServer;
  let server: Server;

  const setUser = (name: string, ...changes: string[]) =>
    redis.call('ACL', 'SETUSER', name, 'on', '>secret', ...documentedRules(), ...changes);
  const urlOf = (name: string): string => `redis://${name}:secret@${redis.address}`;

  beforeAll(async () => {
    redis = await startRedis(path, ['appendonly yes', 'aof-use-rdb-preamble no', 'rdbcompression no']);
    await setUser('grantbook');
    const env = { ...sharedSettings({ url: urlOf('grantbook') }), GRANTBOOK_ISSUER: undefined };
    server = await startServer({ env });
  });

  it('is enough for sign-in, erasure and rebuild', async () => {
    const admin = await adminOf(server);
    const [app, user] = [await createWebApp(admin), await createUser(admin)];
    const tokens = await signIn(server, app, user, { scope: 'openid' });
    bodyOf(await refresh(server, app, tokens.refresh_token));
    await redis.call('SAVE');
    const isInFiles = (): boolean => spawnSync('grep', ['-rqF', `"id":"${user.id}"`, redis.dir]).status === 0;
    expect(isInFiles()).toBe(true);
    bodyOf(await admin.delete(`/users/${user.id}`), 204);
    await waitFor('the files to be rewritten', () => !isInFiles());

    const rewrites = async () => Number(/aof_rewrites:(\d+)/.exec(await redis.call('INFO', 'persistence'))![1]);
    const before = await rewrites();
    expect(await runCli(['rebuild'], { env: server.env })).toMatchObject({ code: 0 });
    await waitFor('the rebuild to have them rewritten too', async () => (await rewrites()) > before);

    // The client offers its name and reads the save points, and does without both.
    const denials: string[][] = await redis.call('ACL', 'LOG', 100);
    const denied = denials.map((entry) => entry[entry.indexOf('object') + 1]!);
    expect(denied.filter((command) => !/^(?:client|config)/.test(command))).toEqual([]);
  });

  it('has every command that a script uses, and a start checks each of them', async () => {
    for (const command of commandsInScripts()) {
      expect(documentedRules()).toContain(`+${command}`);
      await setUser('lacking', `-${command}`);
      await expect(openSpace(urlOf('lacking'))).rejects.toThrow(`add +${command} to`);
    }
  });

  it('stops a start in one line when a permission is taken away, and only pauses a running node', async () => {
    const access = await Access.create(await adminOf(server));
    await setUser('grantbook', '-evalsha');
    expectUnavailable(await access.request(server));
    const { code, stderr } = await runCli(['serve'], { env: server.env });
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringMatching(/^grantbook: .*add \+evalsha .*\n$/) });
    await setUser('grantbook');
    expect((await access.afterRecovery(server)).status).toBe(200);
  });
});
