import { copyFileSync, cpSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Access, sharedSettings } from '../cluster/nodes.js';
import { adminOf, uniqueAudience } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { startEventStore } from '../support/event-store/server.js';
import { describeWithProgram } from '../support/external-program.js';
import { bodyOf } from '../support/http.js';
import { startRedis } from '../support/redis.js';
import { expectOAuthError } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { verifyToken } from '../support/tokens.js';
import { backUp, storedEvents } from './stored-events.js';

function restore(backup: string): string {
  const dataDir = tempDir();
  cpSync(backup, dataDir, { recursive: true });
  return dataDir;
}

describe('grantbook backup beside an embedded server that is taking commands', () => {
  let server: Server;
  let access: Access;
  let backup: string;
  let acknowledgedBefore: number;

  beforeAll(async () => {
    server = await startServer();
    const admin = await adminOf(server);
    access = await Access.create(admin);
    acknowledgedBefore = await admin.revision();
    let done = false;
    const sendCommands = async () => {
      const scopes = [{ name: 'a' }, { name: 'b' }];
      while (!done) bodyOf(await admin.post('/apis', { name: 'Streamed', identifier: uniqueAudience(), scopes }), 201);
    };
    [backup] = await Promise.all([backUp(server.env).finally(() => (done = true)), sendCommands()]);
  });

  it('leaves out the master key, and is readable by its owner alone', () => {
    const names = readdirSync(backup);
    expect(names).not.toContain('master.key');
    expect(['.', ...names].filter((name) => statSync(join(backup, name)).mode & 0o077)).toEqual([]);
  });

  it('refuses to write over an earlier backup', async () => {
    const before = await storedEvents(backup);
    const outcome = await runCli(['backup', backup], { env: server.env });
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining(backup) });
    expect(await storedEvents(backup)).toEqual(before);
  });

  it('restores to whole commands, with the same secrets and signing keys', async () => {
    const earlier = await access.token(server);
    await server.stop();
    const events = await storedEvents(backup);
    expect(events.length).toBeGreaterThanOrEqual(acknowledgedBefore);
    expect(events).toEqual((await storedEvents(server.dataDir)).slice(0, events.length));

    const dataDir = restore(backup);
    copyFileSync(join(server.dataDir, 'master.key'), join(dataDir, 'master.key'));
    await server.restart({ env: { GRANTBOOK_DATA_DIR: dataDir } });
    const streamed = await (await adminOf(server)).list('/apis', { q: 'Streamed' });
    expect(new Set(streamed.map((api) => api.scopes.length))).toEqual(new Set([2]));
    expect((await access.request(server)).status).toBe(200);
    expect(await verifyToken(server, earlier, access.api.identifier)).toMatchObject({ scope: 'read' });
  });
});

describeWithProgram('redis-server', 'grantbook backup of EventStoreDB', (path) => {
  it('restores to SQLite, and starts once the read models that are ahead of it are rebuilt', async () => {
    const server = await startServer({ env: sharedSettings(await startRedis(path), await startEventStore()) });
    const admin = await adminOf(server);
    const kept = await Access.create(admin);
    const events = await admin.eventsAfter(0);
    const backup = await backUp(server.env);
    const lost = await Access.create(admin);

    await server.stop();
    const env = { ...server.env, GRANTBOOK_DATA_DIR: restore(backup), GRANTBOOK_EVENTSTORE_URL: undefined };
    expect(await runCli(['serve'], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('grantbook rebuild'),
    });
    expect(await runCli(['rebuild'], { env })).toMatchObject({ code: 0 });

    await server.restart({ env });
    expect((await admin.get('/apis')).status).toBe(401);
    expectOAuthError(await lost.request(server), 'invalid_client', 401);
    expect((await kept.request(server)).status).toBe(200);
    const restoredAdmin = await adminOf(server);
    expect(await restoredAdmin.eventsAfter(0)).toEqual(events);
    bodyOf(await kept.detach(restoredAdmin), 204);
    expectOAuthError(await kept.request(server), 'invalid_target');
  });
});
