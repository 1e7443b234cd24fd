import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type AdminClient, adminOf } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { freePort } from '../support/free-port.js';
import type { Outcome } from '../support/program.js';
import { type Server, startServer } from '../support/server.js';

let server: Server;
let admin: AdminClient;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
  await admin.createApi();
});

/** SQLite's shared-memory index is left out: readers write to it, and it holds no data. */
function fileDigests(): Record<string, string> {
  const names = readdirSync(server.dataDir).filter((name) => !name.endsWith('-shm'));
  const digestOf = (name: string) =>
    createHash('sha256')
      .update(readFileSync(join(server.dataDir, name)))
      .digest('hex');
  return Object.fromEntries(names.map((name) => [name, digestOf(name)]));
}

async function expectRefusalThatChangesNothing(explanation: RegExp, run: () => Promise<Outcome>): Promise<void> {
  const before = fileDigests();
  const outcome = await run();
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(explanation) });
  expect(outcome.stderr).not.toMatch(/\bat .*\.js:\d+/);
  expect(fileDigests()).toEqual(before);
}

describe('the data folder of a running server', () => {
  it('is readable by its owner alone', () => {
    const names = readdirSync(server.dataDir);
    expect(names).toEqual(expect.arrayContaining(['default.ledger.db', 'master.key']));
    expect(['.', ...names].filter((name) => statSync(join(server.dataDir, name)).mode & 0o077)).toEqual([]);
  });

  it.each(['serve', 'reset-admin'])('is refused to a second process that runs %s', async (command) => {
    const env = { ...server.env, GRANTBOOK_PORT: String(await freePort()) };
    await expectRefusalThatChangesNothing(/another|in use|already/i, () => runCli([command], { env }));
    expect((await admin.createApi()).id).toBeDefined();
  });
});

describe('the data folder of a stopped server', () => {
  beforeAll(() => server.stop());

  it('is refused to a wrong master key', async () => {
    const env = { ...server.env, GRANTBOOK_MASTER_KEY: randomBytes(32).toString('base64') };
    await expectRefusalThatChangesNothing(/master.key/i, () => runCli(['serve'], { env }));
  });

  it('gets no new master key when its own is missing, and opens again with that one', async () => {
    const keyFile = join(server.cwd, 'moved.key');
    renameSync(join(server.dataDir, 'master.key'), keyFile);
    await expectRefusalThatChangesNothing(/master.key/i, () => runCli(['serve'], { env: server.env }));

    await server.restart({ env: { GRANTBOOK_MASTER_KEY_FILE: keyFile } });
    expect((await admin.get('/apis')).status).toBe(200);
  });
});
