import { decodeProtectedHeader } from 'jose';
import { asSignedIn, type Authentication, hasMfa } from '../../domain/authentication.js';
import { requiresDpop, requiresMfa } from '../../domain/conditions.js';
import { attachmentOf } from '../../domain/decisions/attachment.js';
import type { Api, App, Client, ScopeSet, User } from '../../domain/entities.js';
import { endOfAccess } from '../../domain/in-force.js';
import { resolveAccess } from '../../domain/resolve-access.js';
import { findApi, requireEntity, type Tenant } from '../../domain/state/tenant.js';
import {
  type ClientRef,
  stillValidApp,
  stillValidClient,
  stillValidScopes,
  stillValidUser,
} from '../../domain/still-valid.js';
import type { GrantStore } from '../../stores/grants/grant-store.js';
import type { Configuration } from '../../stores/read-models/read-models.js';
import type { Provider } from '../provider.js';
import { type Ancestor, exchanges, isTrustValid, type Lineage, revocations } from '../records/exchange.js';
import { grants } from '../records/grant.js';
import type { AccessClaims } from './access-token.js';
import { verifyOwnJwt } from './jwt.js';
import { originOf } from './token-id.js';

export interface Allowed {
  app: Client;
  /** The subject is a user, another app (after an exchange), or else `app` itself. */
  user: User | undefined;
  subjectApp: App | undefined;
  /** What the configuration still allows of the token. */
  apis: Api[];
  scopes: string[];
}

/** An access token whose signature is good, and which nobody has revoked. */
export interface VerifiedToken {
  claims: AccessClaims;
  kid: string;
  lineage: Lineage;
}

export interface LiveToken extends Allowed, VerifiedToken {
  oidcScopes: readonly string[];
}

/** Checks one of our access tokens against the current configuration. Returns undefined unless the token is active. */
export async function inspectAccessToken(
  provider: Provider,
  configuration: Configuration,
  token: string,
): Promise<LiveToken | undefined> {
  const { tenant, epoch } = configuration;
  const claims = await verifyOwnJwt<AccessClaims>(provider.issuer, tenant, token, { kind: 'access' });
  const origin = claims && originOf(claims.jti);
  if (!claims || origin?.epoch !== epoch) return undefined;

  const store = provider.grants(epoch);
  const lineage = origin.exchanged
    ? (await exchanges.find(store, claims.jti))?.record
    : { ancestors: [], ceilings: [], grantId: origin.grant?.id };
  const authentication = lineage && (await unlessRevoked(store, claims.jti, lineage));
  if (!authentication) return undefined;

  const verified = { claims, kid: decodeProtectedHeader(token).kid as string, lineage };
  const allowed = allowedAt(tenant, verified, authentication, Date.now());
  return allowed && { ...allowed, ...verified, oidcScopes: origin.grant?.oidcScopes ?? [] };
}

/** What one revision allows of a token. */
function allowedAt(
  tenant: Tenant,
  { claims, kid, lineage }: VerifiedToken,
  { through }: Authentication,
  now: number,
): Allowed | undefined {
  const { sub, scope, client_id: clientId, cfg_app: lentBy, cfg_rev: decidedAt, amr } = claims;
  const holder = { sub, decidedAt, amr, through };
  if (claims.exp * 1000 <= now || !tenant.get('key', kid) || !isLineageValid(tenant, lineage, holder)) return undefined;
  const scopes = scope?.split(' ');
  const held = scopes && stillValidApis(tenant, claims).map((api) => stillValidScopes(api, scopes, decidedAt));
  return stillAllowed(tenant, { ...holder, clientId, lentBy, held, isBearer: !claims.cnf });
}

/** An exchanged token lives only while every token before it in its chain would. */
export function isLineageValid(tenant: Tenant, lineage: Lineage, holder: Holder): boolean {
  const { decidedAt } = holder;
  const isAncestorValid = ({ kid, clientId, lentBy, apiIds, scopes, isBound }: Ancestor): boolean => {
    const held = apiIds.flatMap((apiId) => {
      const api = tenant.get('api', apiId);
      const names = scopes ?? lineage.ceilings.find((set) => set.apiId === apiId)?.scopes ?? [];
      return api ? stillValidScopes(api, names, decidedAt) : [];
    });
    // A token signed with a key that has been deleted may have been a forgery.
    return (
      tenant.get('key', kid) !== undefined &&
      stillAllowed(tenant, { ...holder, clientId, lentBy, held, isBearer: !isBound }) !== undefined
    );
  };
  return lineage.ancestors.every(isAncestorValid) && (!lineage.trust || isTrustValid(tenant, lineage.trust, decidedAt));
}

/** How the sign-in behind a token came about, if there was one. Undefined if the token or its grant was revoked. */
async function unlessRevoked(
  store: GrantStore,
  jti: string,
  { ancestors, grantId }: Lineage,
): Promise<Authentication | undefined> {
  const revocationKeys = [jti, ...ancestors.map((ancestor) => ancestor.jti)].map((id) => revocations.key(id));
  const found = await store.read(grantId === undefined ? revocationKeys : [...revocationKeys, grants.key(grantId)]);
  const authentication = grantId === undefined ? {} : grants.parse(grants.key(grantId), found.pop())?.record;
  return found.some((revocation) => revocation !== undefined) ? undefined : authentication;
}

/** Whom a token is for, and the revision that it was decided on. */
interface Holder extends Authentication {
  sub: string;
  decidedAt: number;
}

interface Issuance extends ClientRef, Holder {
  /** Undefined for a token that opens userinfo alone. */
  held: readonly ScopeSet[] | undefined;
  isBearer: boolean;
}

function stillAllowed(tenant: Tenant, issuance: Issuance): Allowed | undefined {
  const { sub, clientId, decidedAt, held, isBearer } = issuance;
  const app = stillValidClient(tenant, issuance, decidedAt);
  const user = asSignedIn(tenant, stillValidUser(tenant, sub, decidedAt), issuance, Date.now());
  const subjectApp = sub === clientId ? undefined : stillValidApp(tenant, sub, decidedAt);
  if (!app || !(user ?? subjectApp ?? sub === clientId)) return undefined;
  const parties = { app, user, subjectApp };
  const lacksMfa = user !== undefined && !hasMfa(issuance);
  const fallsShort = (apis: Api[]): boolean =>
    (isBearer && requiresDpop(app, apis)) || (lacksMfa && requiresMfa(app, apis));
  if (!held) return fallsShort([]) ? undefined : { ...parties, apis: [], scopes: [] };

  const ceilings = held.filter(
    ({ apiId }) => attachmentOf(app, apiId) && !fallsShort([requireEntity(tenant, 'api', apiId)]),
  );
  const access = resolveAccess(tenant, {
    ...parties,
    audiences: ceilings.map(({ apiId }) => requireEntity(tenant, 'api', apiId).identifier),
    scopes: [],
    alreadySigned: true,
    ceilings,
  });
  return access.outcome === 'granted' ? { ...parties, apis: access.apis, scopes: access.scopes } : undefined;
}

/** A token's audiences, without those that have been deleted since, whatever has taken their identifiers. */
export function stillValidApis(tenant: Tenant, { aud, cfg_rev: decidedAt }: AccessClaims): Api[] {
  return [aud]
    .flat()
    .flatMap((audience) => findApi(tenant, audience) ?? [])
    .filter((api) => api.createdRevision <= decidedAt);
}

export function servesAudienceOf(app: App, { apis }: LiveToken): boolean {
  return apis.some(({ id }) => app.servedApiIds.includes(id));
}

/** In seconds. An expiry that was set after the token was issued brings it forward. */
export function endOf(tenant: Tenant, live: LiveToken): number {
  return Math.min(live.claims.exp, Math.floor(endOfAccess(tenant, live, live.apis, live.scopes) / 1000));
}
