import { attachmentOf } from '../../domain/decisions/attachment.js';
import type { ScopeSet } from '../../domain/entities.js';
import { standingApp } from '../../domain/standing.js';
import type { Tenant } from '../../domain/state/tenant.js';
import { type Expiring, RecordKind } from './record.js';

/** Where an exchanged token came from. It lives only while all of this does. */
export interface Lineage {
  /** The tokens before it, oldest first. */
  ancestors: readonly { jti: string; kid: string; clientId: string; apiIds: readonly string[] }[];
  /** The user's grant, or the trusted issuer and the app it trusted, that the chain began with. */
  grantId?: string;
  trust?: { issuerId: string; clientId: string; userId: string };
  /** The most that each audience earlier in the chain may be given again. */
  ceilings: readonly ScopeSet[];
}

/** Both are kept by `jti`, until that token expires. */
export const exchanges = new RecordKind<Lineage & Expiring>('exchange');
export const revocations = new RecordKind<Expiring>('revoked');

export function lineageStands(tenant: Tenant, { ancestors, trust }: Lineage, decidedAt: number): boolean {
  const ancestorStands = ({ kid, clientId, apiIds }: Lineage['ancestors'][number]): boolean => {
    const app = standingApp(tenant, clientId, decidedAt);
    // A token signed with a key that has been deleted may have been a forgery.
    return (
      app !== undefined && tenant.get('key', kid) !== undefined && apiIds.some((apiId) => attachmentOf(app, apiId))
    );
  };
  return ancestors.every(ancestorStands) && (!trust || trustStands(tenant, trust, decidedAt));
}

function trustStands(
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
