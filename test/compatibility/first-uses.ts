import type { Shop } from '../life-cycle/shop.js';
import type { AdminClient } from '../support/admin-client.js';
import type { Answer } from '../support/http.js';

type FirstUse = (admin: AdminClient, shop: Shop) => Promise<Answer>;

/** Each way to turn on a feature that the release lacks. upgrade.test.ts tries every row on a new ledger. */
export const FIRST_USES: Record<string, FirstUse> = {
  requireDpop: (admin, { orders }) => admin.patch(`/apis/${orders.id}`, { requireDpop: true }),
  requireMfa: (admin, { orders }) => admin.patch(`/apis/${orders.id}`, { requireMfa: true }),
  requireApproval: (admin, { orders }) => admin.patch(`/apis/${orders.id}`, { requireApproval: true }),
  claims: (admin, { orders }) => admin.patch(`/apis/${orders.id}`, { claims: [{ name: 'a', value: 1 }] }),
  "a user's own id": (admin) => admin.post('/users', { id: 'moved-in', email: 'moved@example.com' }),
};
