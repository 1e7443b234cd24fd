import { OAuthError } from '../oauth-error.js';
import type { Endpoint, OAuthRequest } from '../requests/endpoint.js';
import { Parameters } from '../requests/parameters.js';
import { userClaims } from '../tokens/id-token.js';
import { inspectAccessToken } from '../tokens/live-token.js';

/** OpenID Connect Core, 5.3. */
export const userinfo: Endpoint = async (provider, request) => {
  const token = readToken(request);
  const configuration = await provider.configuration.current();
  const live = await inspectAccessToken(provider, configuration, token);
  if (!live || (request.params.app ?? live.app.name) !== live.app.name) {
    throw refuse('invalid_token', 'The access token is expired, revoked or not valid here.');
  }
  if (!live.user || !live.oidcScopes.includes('openid')) {
    throw refuse('insufficient_scope', 'The access token must come from a sign-in with the openid scope.');
  }
  return userClaims(configuration.tenant, { ...live, user: live.user });
};

/** RFC 6750, 2.1 and 2.2. Never from the URL. */
function readToken({ headers, body }: OAuthRequest): string {
  const inHeader = /^bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  const inBody = Parameters.fromBody(headers['content-type'], body).optional('access_token');
  if (inHeader !== undefined && inBody !== undefined)
    throw refuse('invalid_request', 'Send the access token in one place only.');
  const token = inHeader ?? inBody;
  if (token !== undefined) return token;
  const challenge = { 'www-authenticate': 'Bearer realm="grantbook"' };
  throw new OAuthError('invalid_token', 'token_missing', 'Send an access token as a Bearer token.', {
    headers: challenge,
  });
}

function refuse(code: 'invalid_request' | 'invalid_token' | 'insufficient_scope', description: string): OAuthError {
  return new OAuthError(code, code, description, {
    headers: { 'www-authenticate': `Bearer realm="grantbook", error="${code}"` },
  });
}
