import type { Shop } from '../life-cycle/shop.js';
import type { AdminClient } from '../support/admin-client.js';
import type { Answer } from '../support/http.js';
import { useStandIn } from './stand-in-feature.js';

type FirstUse = (admin: AdminClient, shop: Shop) => Promise<Answer>;

/** Each way to turn on a feature that the release lacks. upgrade.test.ts tries every row on a new ledger. */
export const FIRST_USES: Record<string, FirstUse> = {
  'the stand-in feature': (admin, { orders }) => useStandIn(admin, orders),
};
