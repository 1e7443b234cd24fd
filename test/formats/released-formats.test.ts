import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type AdminClient, adminOf } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { Clock } from '../support/clock.js';
import { authorize, callbackOf, refresh, signIn } from '../support/code-flow.js';
import { bodyOf, send } from '../support/http.js';
import { type Server, startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { basicAuth, FORM, formOf, requestToken } from '../support/tokens.js';
import { UserAgent } from '../support/user-agent.js';

// Each folder is a data folder as a release left it, holding every event type of its format. Never make one afresh.
describe.each(['1'])('data in format %s', (format) => {
  const folder = join(__dirname, format);
  const expected = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
  const { app } = expected;
  let server: Server;
  let admin: AdminClient;

  beforeAll(async () => {
    const [dataDir, clock] = [tempDir(), new Clock()];
    cpSync(folder, dataDir, { recursive: true });
    // A minute after it was made, when its tokens still live.
    clock.advance(Math.round((Date.parse(expected.madeAt) - Date.now()) / 1000) + 60);
    server = await startServer({ dataDir, env: { ...clock.env, GRANTBOOK_ISSUER: expected.issuer } });
    admin = await adminOf(server, expected.admin);
  });

  it.each(Object.keys(expected.lists))('gives the same %s', async (path) => {
    expect(await admin.list(path)).toMatchObject(expected.lists[path]);
  });

  it('exports its events unchanged, and that export verifies', async () => {
    const file = join(folder, 'export.jsonl');
    const stored = readFileSync(file, 'utf8');
    expect((await admin.get('/audit/export')).text.slice(0, stored.length)).toBe(stored);
    expect((await runCli(['audit', 'verify', file])).code).toBe(0);
  });

  it('still knows its client secrets and passwords', async () => {
    expect(bodyOf(await requestToken(server, app)).scope).toBe('write read');
    expect((await signIn(server, app, expected.login)).scope).toBe('openid read');
  });

  it('keeps its sessions, consents, grants and revocations', async () => {
    const browser = new UserAgent(server);
    for (const [name, value] of Object.entries<string>(expected.cookies)) browser.cookies.set(name, value);
    expect(callbackOf(await authorize(browser, app, { prompt: 'none' }))).toHaveProperty('code');
    expect((await refresh(server, app, expected.refreshToken)).status).toBe(200);

    const headers = { ...FORM, ...basicAuth(app) };
    const isActive = async (token: string) =>
      bodyOf(await send(`${server.url}/oauth/introspect`, { method: 'POST', headers, body: formOf({ token }) })).active;
    expect(await Promise.all([...expected.active, expected.revoked].map(isActive))).toEqual([true, true, false]);
  });

  it('answers a repeated command as it did the first time', async () => {
    const { key, body, answer } = expected.repeat;
    expect(bodyOf(await admin.post('/apps', body, { 'idempotency-key': key }), 201)).toMatchObject(answer);
  });
});
