import type { FastifyReply, FastifyRequest } from 'fastify';
import { authenticateClient, readCredentials } from '../client-authentication/authenticate.js';
import { FailedAuthentications } from '../client-authentication/failed-authentications.js';
import type { TokenRequest } from '../grants/grant.js';
import { OAuthError } from '../oauth-error.js';
import type { Provider } from '../provider.js';
import { networkOf } from './network.js';
import { Parameters } from './parameters.js';

export type OAuthRequest = FastifyRequest<{ Params: { app?: string } }>;

export type Endpoint = (provider: Provider, request: OAuthRequest, reply: FastifyReply) => Promise<unknown>;

declare module 'fastify' {
  interface FastifyRequest {
    /** The registered app that a request claims to be, for the log. An unknown id may be a mistyped secret. */
    clientId: string | undefined;
  }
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
  const parameters = Parameters.fromBody(request.headers['content-type'], request.body);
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
