import { attachmentOf } from '../../domain/decisions/attachment.js';
import { findApi, requireEntity, type Tenant } from '../../domain/state/tenant.js';
import { type Issued, issueAccessToken } from '../access-token.js';
import { issueIdToken } from '../id-token.js';
import { OAuthError } from '../oauth-error.js';
import { type Grant, type StandingAuthorization, standingAuthorization } from '../records/grant.js';
import { requireAccess, type TokenRequest } from './grant.js';

export const invalidGrant = (reason: string, description: string): OAuthError =>
  new OAuthError('invalid_grant', reason, description);

/** The tokens of a grant, as far as the configuration still allows it. Nothing is stored here. */
export async function issueUserTokens(
  request: TokenRequest,
  grant: Grant,
  oidcScopes: readonly string[],
  nonce?: string,
): Promise<Issued> {
  const { provider, configuration, parameters } = request;
  const { tenant } = configuration;
  const standing = standingAuthorization(tenant, grant);
  if (!standing)
    throw invalidGrant('grant_outlived', 'The user or the app has changed since this grant was made: sign in again.');
  const { app, user, audiences: ceilings } = standing;

  const audiences = chooseAudiences(tenant, grant, standing, parameters.audiences());
  if (audiences.length === 0 && !oidcScopes.includes('openid'))
    throw new OAuthError('invalid_scope', 'openid_left_out', 'This grant names no API, so scope must include openid.');
  const scopes = [...parameters.words('scope'), ...oidcScopes];
  const access = requireAccess(tenant, { app, user, audiences, scopes, ceilings });
  const issued = await issueAccessToken(provider.issuer, configuration, {
    app,
    subject: user.id,
    access,
    grant: { id: grant.id, oidcScopes },
  });

  if (oidcScopes.includes('openid')) {
    const signedIn = {
      clientId: app.id,
      user,
      oidcScopes,
      authTime: grant.authTime,
      nonce,
      accessToken: issued.response.access_token,
    };
    issued.response.id_token = await issueIdToken(provider.issuer, configuration, signedIn);
  }
  return issued;
}

/** RFC 8707, 2.2: the token request may name fewer audiences than the grant has, and naming none inherits them. */
function chooseAudiences(
  tenant: Tenant,
  grant: Grant,
  { app, audiences }: StandingAuthorization,
  named: string[],
): string[] {
  const isGranted = (audience: string): boolean =>
    audiences.some(({ apiId }) => apiId === findApi(tenant, audience)?.id);
  if (!named.every(isGranted)) {
    throw new OAuthError(
      'invalid_target',
      'audience_not_granted',
      'Each resource must have been named in the authorization request.',
    );
  }
  if (named.length > 0) return named;

  const attached = audiences.filter(({ apiId }) => attachmentOf(app, apiId));
  if (attached.length === 0 && grant.audiences.length > 0) {
    throw new OAuthError('invalid_target', 'audience_unattached', 'No API of this grant is still attached to the app.');
  }
  return attached.map(({ apiId }) => requireEntity(tenant, 'api', apiId).identifier);
}

/** A grant is kept for as long as any token that came of it can be used. */
export function outlasting(grant: Grant, { claims }: Issued): Grant {
  return { ...grant, expiresAt: Math.max(grant.expiresAt, claims.exp * 1000) };
}
