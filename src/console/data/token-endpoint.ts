import { SERVER_URL } from '../session/issuer.js';

export const TOKEN_URL = `${SERVER_URL}/oauth/token`;

export interface TokenRequest {
  clientId: string;
  audience: string;
  /** With none, the app gets all that it is allowed. */
  scopes: readonly string[];
}

export interface Refusal {
  /** 0 if the server gave no answer. */
  status: number;
  error?: string;
  description?: string;
}

export type TokenAnswer = { token: string } | Refusal;

/** All of a client credentials request but the secret. */
export function parametersOf({ clientId, audience, scopes }: TokenRequest): Record<string, string> {
  return {
    grant_type: 'client_credentials',
    client_id: clientId,
    resource: audience,
    ...(scopes.length > 0 && { scope: scopes.join(' ') }),
  };
}

/**
 * Asks as the app itself would, with nothing of the admin's session. The secret goes in the body, because a refusal of
 * HTTP Basic carries a challenge, at which a browser may open its own password prompt.
 */
export async function requestToken(request: TokenRequest, secret: string): Promise<TokenAnswer> {
  const body = new URLSearchParams({ ...parametersOf(request), client_secret: secret });
  const response = await fetch(TOKEN_URL, { method: 'POST', body, credentials: 'omit' }).catch(() => undefined);
  if (!response) return { status: 0 };
  // A proxy's error page is not JSON.
  const answer = (await response.json().catch(() => ({}))) as Record<string, string | undefined>;
  if (response.ok && answer.access_token) return { token: answer.access_token };
  return { status: response.status, error: answer.error, description: answer.error_description };
}
