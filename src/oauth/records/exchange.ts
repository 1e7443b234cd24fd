import type { ScopeSet } from '../../domain/entities.js';
import { standingApp } from '../../domain/standing.js';
import type { Tenant } from '../../domain/state/tenant.js';
import { type Expiring, RecordKind } from './record.js';

/** Where an exchanged token came from. It lives only while all of this does. */
export interface Lineage {
  /** The tokens before it, oldest first. */
  ancestors: readonly { jti: string; kid: string; clientId: string }[];
  /** The user's grant, or the trusted issuer and the app it trusted, that the chain began with. */
  grantId?: string;
  trust?: { issuerId: string; clientId: string };
  /** The most that each audience earlier in the chain may be given again. */
  ceilings: readonly ScopeSet[];
}

/** Both are kept by `jti`, until that token expires. */
export const exchanges = new RecordKind<Lineage & Expiring>('exchange');
export const revocations = new RecordKind<Expiring>('revoked');

/** Whatever was exchanged for a token signed with a deleted key may have been exchanged for a forgery. */
export function lineageStands(tenant: Tenant, { ancestors, trust }: Lineage, decidedAt: number): boolean {
  const isTrusted = !trust || (tenant.get('issuer', trust.issuerId)?.clientIds.includes(trust.clientId) ?? false);
  return (
    isTrusted &&
    ancestors.every(({ kid, clientId }) => tenant.get('key', kid) && standingApp(tenant, clientId, decidedAt))
  );
}
