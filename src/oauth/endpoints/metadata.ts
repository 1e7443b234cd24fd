import { acceptsDocuments, dynamicApp } from '../../domain/self-registration.js';
import { Unavailable } from '../../domain/unavailable.js';
import { FOREIGN_ALGORITHMS } from '../proofs/key-sets.js';
import { urlOf, type Provider } from '../provider.js';
import type { Endpoint } from '../requests/endpoint.js';
import { PROMPTS } from '../sign-in/authorization-request.js';
import { RESPONSE_MODES } from '../sign-in/redirect.js';
import { ID_TOKEN_ALG, SUPPORTED_OIDC_SCOPES } from '../tokens/id-token.js';
import { SUPPORTED_GRANT_TYPES } from './token.js';

const CONFIDENTIAL = ['client_secret_basic', 'client_secret_post', 'private_key_jwt'];

/** RFC 8414 and OpenID Connect Discovery. It lists only what works, and no API or scope that an admin registered. */
export const metadata: Endpoint = async (provider) => ({
  issuer: provider.issuer,
  ...(await selfRegistrationOf(provider)),
  device_authorization_endpoint: urlOf(provider, '/oauth/device_authorization'),
  authorization_endpoint: urlOf(provider, '/oauth/authorize'),
  pushed_authorization_request_endpoint: urlOf(provider, '/oauth/par'),
  token_endpoint: urlOf(provider, '/oauth/token'),
  introspection_endpoint: urlOf(provider, '/oauth/introspect'),
  revocation_endpoint: urlOf(provider, '/oauth/revoke'),
  userinfo_endpoint: urlOf(provider, '/oauth/userinfo'),
  end_session_endpoint: urlOf(provider, '/oauth/logout'),
  jwks_uri: urlOf(provider, '/oauth/jwks'),
  scopes_supported: SUPPORTED_OIDC_SCOPES,
  response_types_supported: ['code'],
  response_modes_supported: RESPONSE_MODES,
  grant_types_supported: SUPPORTED_GRANT_TYPES,
  code_challenge_methods_supported: ['S256'],
  prompt_values_supported: PROMPTS,
  token_endpoint_auth_methods_supported: [...CONFIDENTIAL, 'none'],
  token_endpoint_auth_signing_alg_values_supported: FOREIGN_ALGORITHMS,
  revocation_endpoint_auth_methods_supported: [...CONFIDENTIAL, 'none'],
  revocation_endpoint_auth_signing_alg_values_supported: FOREIGN_ALGORITHMS,
  introspection_endpoint_auth_methods_supported: CONFIDENTIAL,
  introspection_endpoint_auth_signing_alg_values_supported: FOREIGN_ALGORITHMS,
  dpop_signing_alg_values_supported: FOREIGN_ALGORITHMS,
  require_pushed_authorization_requests: false,
  subject_types_supported: ['public'],
  id_token_signing_alg_values_supported: [ID_TOKEN_ALG],
  claims_supported: [
    'iss',
    'sub',
    'aud',
    'iat',
    'exp',
    'auth_time',
    'amr',
    'nonce',
    'email',
    'email_verified',
    'name',
    'preferred_username',
    'updated_at',
  ],
  claims_parameter_supported: false,
  request_parameter_supported: false,
  request_uri_parameter_supported: false,
  authorization_response_iss_parameter_supported: true,
});

/** The rest of the metadata does not depend on a store, and is still served during an outage. */
async function selfRegistrationOf(provider: Provider): Promise<object> {
  try {
    const { tenant } = await provider.configuration.current();
    return {
      ...(dynamicApp(tenant)?.disabled === false && { registration_endpoint: urlOf(provider, '/oauth/register') }),
      ...(acceptsDocuments(tenant) && { client_id_metadata_document_supported: true }),
    };
  } catch (error) {
    if (error instanceof Unavailable) return {};
    throw error;
  }
}
