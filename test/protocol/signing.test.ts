import { join } from 'node:path';
import { ADMIN, ADMIN_AUDIENCE, adminOf, attachment } from '../support/admin-client.js';
import { startServer } from '../support/server.js';
import { getToken, headerOf, verifyToken } from '../support/tokens.js';

const TOKENS = 25;

it('signs RSA tokens on the thread pool', async () => {
  const preload = JSON.stringify(join(__dirname, 'report-pool-signatures.cjs'));
  const server = await startServer({ env: { NODE_OPTIONS: `--require ${preload}` } });
  await Promise.all(Array.from({ length: TOKENS }, () => getToken(server, ADMIN, { resource: ADMIN_AUDIENCE })));

  const { stdout } = await server.stop();
  expect(stdout.split('signed on the thread pool').length - 1).toBeGreaterThanOrEqual(TOKENS);
});

it('gives each of many simultaneous ES256 requests its own valid token, across a change of key', async () => {
  const server = await startServer();
  const admin = await adminOf(server);
  const scopes = Array.from({ length: TOKENS }, (_, index) => `scope${index}`);
  const api = await admin.createApi(scopes, { signingAlg: 'ES256' });
  const app = await admin.createApp([attachment(api, ...scopes)]);
  const burst = () => Promise.all(scopes.map((scope) => getToken(server, app, { resource: api.identifier, scope })));

  const before = await burst();
  await admin.post('/keys/rotate', { alg: 'ES256' });
  const after = await burst();
  expect(headerOf(after[0]!).kid).not.toBe(headerOf(before[0]!).kid);
  const claims = await Promise.all([...before, ...after].map((token) => verifyToken(server, token, api.identifier)));
  expect(claims.map(({ scope }) => scope)).toEqual([...scopes, ...scopes]);
});
