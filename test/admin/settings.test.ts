import { randomBytes } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Environment } from '../../src/settings/environment.js';
import { readSettings } from '../../src/settings/settings.js';
import { unknownSettings } from '../../src/settings/unknown-settings.js';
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

describe('what Kubernetes and Docker links set', () => {
  const linksOf = (service: string, port: number): Record<string, string> => ({
    [`${service}_SERVICE_HOST`]: '127.0.0.1',
    [`${service}_SERVICE_PORT`]: `${port}`,
    [`${service}_SERVICE_PORT_HTTP`]: `${port}`,
    [`${service}_PORT`]: `tcp://127.0.0.1:${port}`,
    [`${service}_PORT_${port}_TCP`]: `tcp://127.0.0.1:${port}`,
    [`${service}_PORT_${port}_TCP_ADDR`]: '127.0.0.1',
    [`${service}_PORT_${port}_TCP_PORT`]: `${port}`,
    [`${service}_PORT_${port}_UDP_PROTO`]: 'udp',
    [`${service}_NAME`]: '/web/link',
    [`${service}_ENV_LANG`]: 'C',
  });
  const links = {
    ...linksOf('GRANTBOOK', 80),
    ...linksOf('GRANTBOOK_REDIS', 6379),
    ...linksOf('GRANTBOOK_TOKENS', 80),
  };

  it('is ignored without a warning', () => {
    expect(readSettings(new Environment(links)).port).toBe(4000);
    expect(unknownSettings(new Environment(links).names)).toEqual([]);
  });

  it('does not hide the port in .env', () => {
    expect(readSettings(new Environment({ GRANTBOOK_PORT: '4555' }, links)).port).toBe(4555);
  });
});

describe('an unknown variable', () => {
  it.each([
    ['GRANTBOOK_TENNANT', 'GRANTBOOK_TENANT'],
    ['grantbook_tenant', 'GRANTBOOK_TENANT'],
    ['GRANTBOOK_MASTERKEY', 'GRANTBOOK_MASTER_KEY'],
    ['GRANTBOOK_REDIS', 'GRANTBOOK_REDIS_URL'],
    ['GRANTBOOK_REDIS_PORT', 'GRANTBOOK_REDIS_URL'],
    ['GRANTBOOK_ISSUER_FILE', 'GRANTBOOK_ISSUER'],
  ])('such as %s has the nearest name %s', (variable, nearest) => {
    expect(unknownSettings(new Environment({ [variable]: '1', OTHER: '1' }).names)).toEqual([{ variable, nearest }]);
  });

  it('gets a warning from a command, without its value', async () => {
    const { stderr } = await runCli(['audit', 'verify', '-'], { env: { GRANTBOOK_CLIENT_SECRETT: 'hunter2' } });
    expect(stderr).toMatch(/^grantbook: warning: GRANTBOOK_CLIENT_SECRETT .* GRANTBOOK_CLIENT_SECRET\.\n$/);
    expect(stderr).not.toContain('hunter2');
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
      'GRANTBOOK_TENNANT=hunter2',
      'GRANTBOOK_ADMIN_SECRET_FILE=admin-secret',
      'GRANTBOOK_MASTER_KEY_FILE=master-key',
    ];
    writeFileSync(join(cwd, '.env'), dotEnv.join('\n'));
    server = await startServer({
      cwd,
      env: {
        'GRANTBOOK_\x9b': '1',
        GRANTBOOK_TENANT: 'acme',
        GRANTBOOK_DATA_DIR: undefined,
        GRANTBOOK_ADMIN_SECRET: undefined,
      },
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

  it('are warned of in the log if unknown, without their values or any control character', async () => {
    await server.waitForLog(({ msg }) => msg === 'ready');
    expect(server.logs.filter(({ level }) => level === 'warn')).toMatchObject([
      { variable: 'GRANTBOOK_TENNANT', nearest: 'GRANTBOOK_TENANT' },
      { variable: 'GRANTBOOK_\x9b' },
    ]);
    expect(server.stderr).not.toMatch(/hunter2|\x9b|^[^{\n]/m);
  });

  it('keep a given admin secret off the screen', async () => {
    const { stdout, stderr } = await server.stop();
    expect(stdout).toContain('grantbook-admin');
    expect(stdout + stderr).not.toContain(ADMIN.clientSecret);
  });
});
