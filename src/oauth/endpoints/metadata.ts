import { urlOf } from '../provider.js';
import type { Endpoint } from './endpoint.js';
import { SUPPORTED_GRANT_TYPES } from './token.js';

/** RFC 8414 and OpenID Connect Discovery. It lists only what works, and no API or scope that an admin registered. */
export const metadata: Endpoint = async (provider) => ({
  issuer: provider.issuer,
  token_endpoint: urlOf(provider, '/oauth/token'),
  jwks_uri: urlOf(provider, '/oauth/jwks'),
  response_types_supported: [],
  grant_types_supported: SUPPORTED_GRANT_TYPES,
  token_endpoint_auth_methods_supported: ['client_secret_basic', 'client_secret_post'],
});
