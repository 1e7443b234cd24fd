import { attachmentOf } from '../domain/decisions/attachment.js';
import type { Api, App, User } from '../domain/entities.js';
import { resolveAccess } from '../domain/resolve-access.js';
import { standingApp, standingScopes, standingUser } from '../domain/standing.js';
import { findApi, type Tenant } from '../domain/state/tenant.js';
import type { Configuration } from '../read-models/read-models.js';
import type { AccessClaims } from './access-token.js';
import type { GrantStore } from './grant-store/grant-store.js';
import { verifyOwnJwt } from './jwt.js';
import type { Provider } from './provider.js';
import { exchanges, type Lineage, lineageStands, revocations } from './records/exchange.js';
import { grants } from './records/grant.js';
import { originOf } from './token-id.js';

interface Allowed {
  app: App;
  /** The subject is a user, another app (after an exchange), or else `app` itself. */
  user: User | undefined;
  subjectApp: App | undefined;
  /** What the configuration still allows of the token. */
  apis: Api[];
  scopes: string[];
}

export interface LiveToken extends Allowed {
  claims: AccessClaims;
  oidcScopes: readonly string[];
  lineage: Lineage;
}

/** Judges an access token of ours as things stand now. Anything that is not live gives nothing. */
export async function inspectAccessToken(
  provider: Provider,
  configuration: Configuration,
  token: string,
): Promise<LiveToken | undefined> {
  const { tenant, epoch } = configuration;
  const claims = await verifyOwnJwt<AccessClaims>(provider.issuer, tenant, token, { typ: 'at+jwt' });
  const origin = claims && originOf(claims.jti);
  if (!claims || origin?.epoch !== epoch) return undefined;

  const store = provider.grants(epoch);
  const lineage = origin.exchanged
    ? (await exchanges.find(store, claims.jti))?.record
    : { ancestors: [], ceilings: [], grantId: origin.grant?.id };
  if (!lineage || (await isRevoked(store, claims.jti, lineage)) || !lineageStands(tenant, lineage, claims.cfg_rev))
    return undefined;
  const allowed = stillAllowed(tenant, claims);
  return allowed && { ...allowed, claims, lineage, oidcScopes: origin.grant?.oidcScopes ?? [] };
}

async function isRevoked(store: GrantStore, jti: string, { ancestors, grantId }: Lineage): Promise<boolean> {
  const revocationKeys = [jti, ...ancestors.map((ancestor) => ancestor.jti)].map((id) => revocations.key(id));
  const found = await store.read(grantId === undefined ? revocationKeys : [...revocationKeys, grants.key(grantId)]);
  const grantIsGone = grantId !== undefined && found.pop() === undefined;
  return grantIsGone || found.some((revocation) => revocation !== undefined);
}

function stillAllowed(tenant: Tenant, claims: AccessClaims): Allowed | undefined {
  const { sub, scope, client_id: clientId, cfg_rev: decidedAt } = claims;
  const app = standingApp(tenant, clientId, decidedAt);
  const user = standingUser(tenant, sub, decidedAt);
  const subjectApp = sub === clientId ? undefined : standingApp(tenant, sub, decidedAt);
  if (!app || !(user ?? subjectApp ?? sub === clientId)) return undefined;
  const parties = { app, user, subjectApp };
  if (scope === undefined) return { ...parties, apis: [], scopes: [] };

  const apis = standingApis(tenant, claims).filter((api) => attachmentOf(app, api.id));
  const access = resolveAccess(tenant, {
    ...parties,
    audiences: apis.map(({ identifier }) => identifier),
    scopes: [],
    alreadySigned: true,
    ceilings: apis.map((api) => standingScopes(api, scope.split(' '), decidedAt)),
  });
  return access.outcome === 'granted' ? { ...parties, apis: access.apis, scopes: access.scopes } : undefined;
}

/** A token's audiences, without those that have been deleted since, whatever has taken their identifiers. */
export function standingApis(tenant: Tenant, { aud, cfg_rev: decidedAt }: AccessClaims): Api[] {
  return [aud]
    .flat()
    .flatMap((audience) => findApi(tenant, audience) ?? [])
    .filter((api) => api.createdRevision <= decidedAt);
}

export function servesAudienceOf(app: App, { apis }: LiveToken): boolean {
  return apis.some(({ id }) => app.servedApiIds.includes(id));
}
