import { join } from 'node:path';
import { ADMIN, ADMIN_AUDIENCE } from '../support/admin-client.js';
import { startServer } from '../support/server.js';
import { getToken } from '../support/tokens.js';

const TOKENS = 25;

it('signs every token off the event loop', async () => {
  const preload = JSON.stringify(join(__dirname, 'report-pool-signatures.cjs'));
  const server = await startServer({ env: { NODE_OPTIONS: `--require ${preload}` } });
  await Promise.all(Array.from({ length: TOKENS }, () => getToken(server, ADMIN, { resource: ADMIN_AUDIENCE })));

  const { stdout } = await server.stop();
  expect(stdout.split('signed on the thread pool').length - 1).toBeGreaterThanOrEqual(TOKENS);
});
