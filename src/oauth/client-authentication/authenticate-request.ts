import type { App } from '../../domain/entities.js';
import type { Configuration } from '../../stores/read-models/read-models.js';
import { OAuthError } from '../oauth-error.js';
import type { Provider } from '../provider.js';
import type { OAuthRequest } from '../requests/endpoint.js';
import { networkOf } from '../requests/network.js';
import { Parameters } from '../requests/parameters.js';
import { authenticateClient, type ClientCredentials, readCredentials } from './authenticate.js';
import { FailedAuthentications } from './failed-authentications.js';

export interface TokenRequest {
  provider: Provider;
  configuration: Configuration;
  credentials: ClientCredentials;
  /** Authenticated. */
  app: App;
  parameters: Parameters;
}

const failures = new FailedAuthentications();

/** The first step of the endpoints that clients call directly, with credentials. */
export async function authenticateRequest(provider: Provider, request: OAuthRequest): Promise<TokenRequest> {
  if (/[?&]client_secret=/.test(request.url)) {
    // RFC 6749, 2.3.1: URLs end up in logs.
    throw new OAuthError(
      'invalid_request',
      'secret_in_url',
      'Send the parameters in the body: client_secret must not be in the URL.',
    );
  }
  const parameters = Parameters.fromBody(request.headers['content-type'], request.body).withAudiencesOfUrl(request.url);
  const credentials = readCredentials(request.headers.authorization, parameters, request.params.app);
  const configuration = await provider.configuration.current();
  const claimedId = credentials.readings[0]?.clientId ?? '';
  request.clientId = configuration.tenant.get('app', claimedId)?.id;
  try {
    return { provider, configuration, parameters, credentials, app: authenticateClient(configuration, credentials) };
  } catch (error) {
    throw error instanceof OAuthError ? failures.count(networkOf(request), claimedId, error) : error;
  }
}
