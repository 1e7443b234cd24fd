import { attachmentOf } from '../domain/decisions/attachment.js';
import type { Api, App, User } from '../domain/entities.js';
import { resolveAccess } from '../domain/resolve-access.js';
import { standingApp, standingScopes, standingUser } from '../domain/standing.js';
import { findApi, type Tenant } from '../domain/state/tenant.js';
import type { Configuration } from '../read-models/read-models.js';
import type { AccessClaims } from './access-token.js';
import { verifyOwnJwt } from './jwt.js';
import type { Provider } from './provider.js';
import { grants } from './records/grant.js';
import { originOf } from './token-id.js';

export interface LiveToken {
  claims: AccessClaims;
  app: App;
  user: User | undefined;
  /** What the configuration still allows of it. */
  apis: Api[];
  scopes: string[];
  oidcScopes: readonly string[];
}

/** Judges an access token of ours as things stand now. Anything that is not live gives nothing. */
export async function inspectAccessToken(
  provider: Provider,
  configuration: Configuration,
  token: string,
): Promise<LiveToken | undefined> {
  const claims = await verifyOwnJwt<AccessClaims>(provider.issuer, configuration.tenant, token, { typ: 'at+jwt' });
  if (!claims) return undefined;
  const { epoch, grant } = originOf(claims.jti);
  if (epoch !== configuration.epoch) return undefined;
  if (grant && !(await grants.find(provider.grants(epoch), grant.id))) return undefined;
  const allowed = stillAllowed(configuration.tenant, claims);
  return allowed && { ...allowed, claims, oidcScopes: grant?.oidcScopes ?? [] };
}

function stillAllowed(
  tenant: Tenant,
  claims: AccessClaims,
): Pick<LiveToken, 'app' | 'user' | 'apis' | 'scopes'> | undefined {
  const { sub, scope, cfg_rev: decidedAt } = claims;
  const app = standingApp(tenant, claims.client_id, decidedAt);
  const user = standingUser(tenant, sub, decidedAt);
  if (!app || (!user && sub !== app.id)) return undefined;
  if (scope === undefined) return { app, user, apis: [], scopes: [] };

  const apis = [claims.aud]
    .flat()
    .flatMap((audience) => findApi(tenant, audience) ?? [])
    .filter((api) => api.createdRevision <= decidedAt && attachmentOf(app, api.id));
  const access = resolveAccess(tenant, {
    app,
    user,
    audiences: apis.map(({ identifier }) => identifier),
    scopes: [],
    ceilings: apis.map((api) => standingScopes(api, scope.split(' '), decidedAt)),
  });
  return access.outcome === 'granted' ? { app, user, apis: access.apis, scopes: access.scopes } : undefined;
}
