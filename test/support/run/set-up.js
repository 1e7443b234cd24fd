// Runs once, before any test. The tests find what it made through the environment.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { bundle } from './bundle.js';

/** As `ADMIN` in admin-client.ts. */
const ADMIN = { client_id: 'grantbook-admin', client_secret: 'admin-secret-known-to-the-tests' };
const GIVE_UP_MS = 60_000;

export default async function setUp({ rootDir }) {
  const dist = resolve(rootDir, process.env.GRANTBOOK_TEST_DIST || 'dist');
  const bundled = process.env.GRANTBOOK_TEST_BUNDLE === 'off' ? undefined : await bundle(rootDir, dist);
  if (bundled) process.env.TEST_BUNDLE_SCRIPT = bundled.script;

  const folder = mkdtempSync(join(tmpdir(), 'grantbook-test-'));
  process.env.TEST_TEMPLATE_FOLDER = join(folder, 'data');
  process.env.TEST_RSA_KEYS = folder;
  await withServer(bundled?.script ?? join(dist, 'main.js'), folder, async (url) => {
    if (bundled?.isNew) await warmUp(url);
  });
}

/** Starts a server in an empty folder, and stops it in good order after the action. */
async function withServer(script, cwd, action) {
  const port = await freePort();
  const env = { GRANTBOOK_PORT: port, GRANTBOOK_DATA_DIR: 'data', GRANTBOOK_ADMIN_SECRET: ADMIN.client_secret };
  const server = spawn(process.execPath, [script, 'serve'], { cwd, env, timeout: GIVE_UP_MS, killSignal: 'SIGKILL' });
  const ended = once(server, 'close');
  let log = '';
  server.stdout.resume();
  try {
    await new Promise((resolve, reject) => {
      server.stderr.on('data', (text) => (log += text).includes('"msg":"ready"') && resolve());
      ended.then(() => reject(new Error(`The build does not start:\n${log}`)), reject);
    });
    await action(`http://127.0.0.1:${port}`);
  } finally {
    server.kill();
    await ended;
  }
}

/** The bundle's code cache holds the functions that its first process called. The answers are for the tests to judge. */
async function warmUp(url) {
  const form = new URLSearchParams({ ...ADMIN, grant_type: 'client_credentials', resource: 'urn:grantbook:admin' });
  const { access_token } = await (await fetch(`${url}/oauth/token`, { method: 'POST', body: form })).json();
  const headers = { authorization: `Bearer ${access_token}`, 'content-type': 'application/json' };
  const body = JSON.stringify({ name: 'Warm-up', identifier: 'urn:warm:up' });
  await (await fetch(`${url}/admin/v1/apis?dryRun=true`, { method: 'POST', headers, body })).text();
}

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}
