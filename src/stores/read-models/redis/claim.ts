import type { SealingKey } from '../../../keyring/sealing-key.js';
import type { TenantSpace } from '../../redis/tenant-space.js';
import { CLAIM } from './scripts.js';

export const CLAIM_MS = 4000;

/** Running nodes renew this, so that one started by mistake on another ledger cannot overwrite their documents. */
export async function claimSpace(space: TenantSpace, tenantKey: SealingKey): Promise<boolean> {
  return (await space.run(CLAIM, { keys: ['claim'], args: [tenantKey.id, CLAIM_MS] })).result === 1;
}
