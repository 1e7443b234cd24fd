import { findAppNamed } from '../../domain/state/tenant.js';
import { OAuthError } from '../oauth-error.js';
import type { Endpoint } from './endpoint.js';

export const JWKS_MAX_AGE_SECONDS = 300;

export const jwks: Endpoint = async (provider, request, reply) => {
  const { tenant } = await provider.configuration.current();
  const { app } = request.params;
  if (app !== undefined && !findAppNamed(tenant, app)) {
    throw new OAuthError('invalid_request', 'app_in_path', 'No app has the name in this path.', { status: 404 });
  }
  reply.removeHeader('pragma');
  // A cache must not hand a browser app a copy that lacks its CORS header.
  reply.headers({ 'cache-control': `public, max-age=${JWKS_MAX_AGE_SECONDS}`, 'access-control-allow-origin': '*' });
  return {
    keys: Array.from(tenant.all('key'), ({ id, alg, publicJwk }) => ({ ...publicJwk, kid: id, alg, use: 'sig' })),
  };
};
