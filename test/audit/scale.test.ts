import { exportLines } from '../../src/audit/export.js';
import type { LedgerStore } from '../../src/stores/ledger/store.js';
import { adminOf, attachment } from '../support/admin-client.js';
import { startServer } from '../support/server.js';
import { getToken } from '../support/tokens.js';
import { createUser, createWebApp } from '../support/users.js';

it('tokens are issued all through a long access review', async () => {
  const server = await startServer();
  const admin = await adminOf(server);
  const scopes = Array.from({ length: 1000 }, (_, index) => `scope-${index}`);
  const api = await admin.createApi(scopes, { signingAlg: 'ES256' });
  const app = await admin.createApp([attachment(api, 'scope-0')]);
  await createWebApp(admin, [attachment(api, ...scopes)]);
  for (let made = 0; made < 300; made++) await createUser(admin, { password: undefined });

  let [issued, isOver] = [0, false];
  const review = admin.read(`/audit/access?audience=${api.identifier}&q=user-`).finally(() => (isOver = true));
  for (; !isOver; issued++) await getToken(server, app, { resource: api.identifier });

  expect((await review).total).toBe(300_000);
  // A review that held the event loop would let through only those that came before it began.
  expect(issued).toBeGreaterThan(5);
});

it('an export reads from the store no faster than it is consumed', async () => {
  const LENGTH = 250_000;
  let [read, consumed, mostHeld] = [0, 0, 0];
  const store = {
    read(after: number, limit: number) {
      const length = Math.min(limit, LENGTH - after);
      read += length;
      return Promise.resolve(Array.from({ length }, (_, index) => ({ revision: after + index + 1 })));
    },
  };
  for await (const text of exportLines(store as unknown as LedgerStore, LENGTH)) {
    mostHeld = Math.max(mostHeld, read - consumed);
    consumed += text.split('\n').length - 1;
  }
  expect(consumed).toBe(LENGTH);
  expect(mostHeld).toBeLessThanOrEqual(1000);
});
