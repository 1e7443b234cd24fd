import type { App, GrantType } from '../../domain/entities.js';
import { type AccessRequest, type Granted, resolveAccess } from '../../domain/resolve-access.js';
import type { Tenant } from '../../domain/state/tenant.js';
import { OAuthError } from '../oauth-error.js';

export function requireGrantType(app: App, grantType: GrantType): void {
  if (app.grantTypes.includes(grantType)) return;
  throw new OAuthError('unauthorized_client', 'grant_type_not_allowed', `Add ${grantType} to this app's grantTypes.`);
}

export function requireAccess(tenant: Tenant, request: AccessRequest): Granted {
  const access = resolveAccess(tenant, request);
  if (access.outcome !== 'granted') throw new OAuthError(access.outcome, access.reason, access.description);
  return access;
}
