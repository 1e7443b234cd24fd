import type { ScopeSet } from '../../domain/entities.js';
import type { Tenant } from '../../domain/state/tenant.js';
import type { ClientRef } from '../../domain/still-valid.js';
import { RecordKind, type Expiring } from './record.js';

export interface Ancestor extends ClientRef {
  jti: string;
  kid: string;
  apiIds: readonly string[];
  /** What it was still allowed when it was exchanged. Format 1 did not keep this; the chain's ceilings then stand in. */
  scopes?: readonly string[];
  /** Whether it was bound to a key. */
  isBound?: boolean;
}

/** Where an exchanged token came from. The token is valid only while everything listed here is. */
export interface Lineage {
  /** The tokens before it, oldest first. */
  ancestors: readonly Ancestor[];
  /** The user's grant, or the trusted issuer and the app it trusted, that the chain began with. */
  grantId?: string;
  trust?: { issuerId: string; clientId: string; userId: string };
  /** The most that each audience earlier in the chain may be given again. */
  ceilings: readonly ScopeSet[];
}

/** Both are kept by `jti`, until that token expires. */
export const exchanges = new RecordKind<Lineage & Expiring>('exchange');
export const revocations = new RecordKind<Expiring>('revoked');

export function isTrustValid(
  tenant: Tenant,
  { issuerId, clientId, userId }: NonNullable<Lineage['trust']>,
  decidedAt: number,
): boolean {
  const issuer = tenant.get('issuer', issuerId);
  const since = [
    issuer?.validFrom,
    issuer?.listedSince[issuer.clientIds.indexOf(clientId)],
    tenant.get('user', userId)?.linkedSince,
  ];
  return since.every((revision) => revision !== undefined && revision <= decidedAt);
}
