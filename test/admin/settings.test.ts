import { randomBytes } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ADMIN, adminOf } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { freePort } from '../support/free-port.js';
import { type Server, startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { claimsOf } from '../support/tokens.js';

describe('a bad setting', () => {
  it.each([
    ['GRANTBOOK_PORT', '70000'],
    ['GRANTBOOK_ISSUER', 'http://auth.example.com'],
    ['GRANTBOOK_TENANT', 'not/a/name'],
    ['GRANTBOOK_LOG_LEVEL', 'loud'],
    ['GRANTBOOK_MASTER_KEY', 'c2hvcnQta2V5'],
    ['GRANTBOOK_ADMIN_SECRET', 'hunter2'],
    ['GRANTBOOK_ADMIN_SECRET_FILE', 'no-such-file'],
  ])('stops the start with one line that names it: %s=%s', async (name, value) => {
    const cwd = tempDir();
    const env = { GRANTBOOK_PORT: String(await freePort()), [name]: value };
    const { code, stdout, stderr } = await runCli(['serve'], { env, cwd });

    expect(code).toBe(1);
    expect((stdout + stderr).trim().split('\n')).toEqual([expect.stringContaining(name)]);
    expect(stderr).not.toMatch(/c2hvcnQta2V5|hunter2/);
    expect(readdirSync(cwd)).toEqual([]);
  });
});

describe('settings from files', () => {
  const issuer = 'https://auth.example.com';
  let server: Server;

  beforeAll(async () => {
    const cwd = tempDir();
    writeFileSync(join(cwd, 'admin-secret'), `${ADMIN.clientSecret}\n`);
    writeFileSync(join(cwd, 'master-key'), `${randomBytes(32).toString('base64')}\n`);
    const dotEnv = [
      '# Settings for the test',
      `GRANTBOOK_ISSUER="${issuer}"`,
      'GRANTBOOK_TENANT=overridden',
      'GRANTBOOK_ADMIN_SECRET_FILE=admin-secret',
      'GRANTBOOK_MASTER_KEY_FILE=master-key',
    ];
    writeFileSync(join(cwd, '.env'), dotEnv.join('\n'));
    server = await startServer({
      cwd,
      env: { GRANTBOOK_TENANT: 'acme', GRANTBOOK_DATA_DIR: undefined, GRANTBOOK_ADMIN_SECRET: undefined },
    });
  });

  it('come from .env and from _FILE, without its last newline', async () => {
    expect(claimsOf((await adminOf(server)).token).iss).toBe(issuer);
  });

  it('yield to the environment, and put the data in ./data', () => {
    expect(readdirSync(join(server.cwd, 'data'))).toContain('acme.ledger.db');
  });

  it('leave a given master key out of the data folder', () => {
    expect(readdirSync(server.dataDir)).not.toContain('master.key');
  });

  it('keep a given admin secret off the screen', async () => {
    const { stdout, stderr } = await server.stop();
    expect(stdout).toContain('grantbook-admin');
    expect(stdout + stderr).not.toContain(ADMIN.clientSecret);
  });
});
