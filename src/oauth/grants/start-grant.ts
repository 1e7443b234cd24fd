import { endOfSignIn } from '../../domain/authentication.js';
import type { Put } from '../../stores/grants/grant-store.js';
import type { TokenRequest } from '../client-authentication/authenticate-request.js';
import { type Grant, grants } from '../records/grant.js';
import { digestOf, randomToken } from '../records/record.js';
import { formatRefreshToken } from '../records/refresh-token.js';
import type { Issued } from '../tokens/access-token.js';
import { withBinding } from './key-binding.js';
import { extendedToCover, issueUserTokens } from './user-tokens.js';

/** The first tokens of a sign-in, and the write that makes them valid. The caller stores it with whatever it uses up. */
export async function startGrant(
  request: TokenRequest,
  signIn: Omit<Grant, 'createdAt' | 'expiresAt' | 'refresh'>,
  nonce?: string,
): Promise<{ issued: Issued; put: Put }> {
  const { app, configuration } = request;
  const createdAt = Date.now();
  let grant: Grant = { ...signIn, createdAt, expiresAt: createdAt };
  const issued = await issueUserTokens(request, grant, grant.oidcScopes, nonce);
  if (app.grantTypes.includes('refresh_token')) {
    const secret = randomToken();
    const expiresAt = Math.min(createdAt + app.refreshTokenTtl * 1000, endOfSignIn(configuration.tenant, grant) * 1000);
    const refresh = withBinding({ digest: digestOf(secret), generation: 0, usedAt: [], expiresAt }, request);
    grant = { ...grant, expiresAt, refresh };
    issued.response.refresh_token = formatRefreshToken(configuration.tenantKey, {
      grantId: grant.id,
      secret,
      generation: 0,
    });
  }
  return { issued, put: grants.put(grant.id, extendedToCover(grant, issued)) };
}
