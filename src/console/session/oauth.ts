import * as oauth from 'oauth4webapi';
import { CONSOLE_CLIENT_ID } from '../../domain/built-ins.js';
import { CONSOLE_URL, ISSUER, SERVER_URL } from './issuer.js';

const SERVER: oauth.AuthorizationServer = {
  issuer: ISSUER,
  token_endpoint: `${SERVER_URL}/oauth/token`,
  revocation_endpoint: `${SERVER_URL}/oauth/revoke`,
  authorization_response_iss_parameter_supported: true,
};
const CLIENT: oauth.Client = { client_id: CONSOLE_CLIENT_ID };
const REDIRECT_URI = `${CONSOLE_URL}/callback`;
// The server accepts an http issuer only on loopback.
const OPTIONS = { [oauth.allowInsecureRequests]: ISSUER.startsWith('http:') };

export interface Tokens {
  accessToken: string;
  refreshToken?: string;
  idToken?: string;
  scopes: string[];
  email?: string;
}

export interface SignInAttempt {
  url: string;
  state: string;
  verifier: string;
}

export async function newAttempt(statePrefix = ''): Promise<SignInAttempt> {
  const [state, verifier] = [statePrefix + oauth.generateRandomState(), oauth.generateRandomCodeVerifier()];
  const query = new URLSearchParams({
    response_type: 'code',
    client_id: CONSOLE_CLIENT_ID,
    redirect_uri: REDIRECT_URI,
    // Naming no API scope asks for all that the user's roles allow.
    scope: 'openid email',
    state,
    code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
  });
  return { url: `${SERVER_URL}/oauth/authorize?${query}`, state, verifier };
}

export async function redeem({ state, verifier }: SignInAttempt, callback: URLSearchParams): Promise<Tokens> {
  const answer = oauth.validateAuthResponse(SERVER, CLIENT, callback, state);
  const response = await oauth.authorizationCodeGrantRequest(
    SERVER,
    CLIENT,
    oauth.None(),
    answer,
    REDIRECT_URI,
    verifier,
    OPTIONS,
  );
  return tokensOf(await oauth.processAuthorizationCodeResponse(SERVER, CLIENT, response));
}

/** Returns undefined when the grant has ended. Any other failure may be temporary, so it is thrown. */
export async function refresh(old: Tokens): Promise<Tokens | undefined> {
  if (!old.refreshToken) return undefined;
  const response = await oauth.refreshTokenGrantRequest(SERVER, CLIENT, oauth.None(), old.refreshToken, OPTIONS);
  if (response.status === 400 || response.status === 401) return undefined;
  return tokensOf(await oauth.processRefreshTokenResponse(SERVER, CLIENT, response), old);
}

export async function revoke({ refreshToken, accessToken }: Tokens): Promise<void> {
  await oauth.processRevocationResponse(
    await oauth.revocationRequest(SERVER, CLIENT, oauth.None(), refreshToken ?? accessToken, OPTIONS),
  );
}

export function logoutUrl(idToken: string | undefined): string {
  const query = new URLSearchParams({ client_id: CONSOLE_CLIENT_ID, post_logout_redirect_uri: `${CONSOLE_URL}/` });
  if (idToken) query.set('id_token_hint', idToken);
  return `${SERVER_URL}/oauth/logout?${query}`;
}

export const isAccessDenied = (error: unknown): boolean =>
  error instanceof oauth.AuthorizationResponseError && error.error === 'access_denied';

export function describeFailure(error: unknown): string {
  if (isAccessDenied(error))
    return 'This account has no role that opens the console. Ask an administrator for the role admin or auditor.';
  if (error instanceof oauth.AuthorizationResponseError || error instanceof oauth.ResponseBodyError)
    return error.error_description ?? error.error;
  return error instanceof Error ? error.message : String(error);
}

function tokensOf(answer: oauth.TokenEndpointResponse, old?: Tokens): Tokens {
  const email = oauth.getValidatedIdTokenClaims(answer)?.email;
  return {
    accessToken: answer.access_token,
    refreshToken: answer.refresh_token,
    idToken: answer.id_token ?? old?.idToken,
    scopes: answer.scope?.split(' ') ?? [],
    email: typeof email === 'string' ? email : old?.email,
  };
}
