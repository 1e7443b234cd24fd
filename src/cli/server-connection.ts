import { ADMIN_AUDIENCE, ADMIN_CLIENT_ID } from '../domain/built-ins.js';
import { webUrlProblem } from '../domain/identifier.js';
import { Fatal } from '../domain/unavailable.js';
import type { TokenResponse } from '../oauth/tokens/access-token.js';
import { badSetting, Environment } from '../settings/environment.js';

export class Unreachable extends Fatal {}

export interface WantedToken {
  resource?: readonly string[];
  scope?: readonly string[];
}

/** Gets a token from GRANTBOOK_URL with the credentials in the environment. `what` names it in an error. */
export async function requestToken(
  { resource = [], scope = [] }: WantedToken,
  what: string,
): Promise<{ url: string; response: TokenResponse }> {
  const env = Environment.load();
  const url = (env.text('URL') ?? 'http://127.0.0.1:4000').replace(/(?<!\/)\/+$/, '');
  const problem = webUrlProblem(url);
  if (problem) throw badSetting('URL', problem);
  const [clientId, secret] = [env.text('CLIENT_ID'), env.secret('CLIENT_SECRET')];
  if (!clientId || !secret) {
    const whose = resource.includes(ADMIN_AUDIENCE)
      ? `an app attached to the admin API, such as ${ADMIN_CLIENT_ID}`
      : 'the app that the token is for';
    throw badSetting('CLIENT_ID', `and GRANTBOOK_CLIENT_SECRET must be those of ${whose}`);
  }

  const body = new URLSearchParams({ grant_type: 'client_credentials', client_id: clientId, client_secret: secret });
  for (const audience of resource) body.append('resource', audience);
  if (scope.length > 0) body.set('scope', scope.join(' '));
  const answer = await reach(`${url}/oauth/token`, { method: 'POST', body });
  const json = (await answer.json().catch(() => ({}))) as Partial<TokenResponse> & {
    error?: string;
    error_description?: string;
  };
  if (json.access_token) return { url, response: json as TokenResponse };
  const cause = json.error_description
    ? `${json.error_description} (${json.error}, as the app ${clientId})`
    : `it answered ${answer.status}, so it may not be Grantbook`;
  throw new Fatal(`GRANTBOOK_URL gave no ${what}: ${cause}`);
}

/** Redirects are not followed: they would take the credentials elsewhere. */
export async function reach(url: string, request: RequestInit): Promise<Response> {
  try {
    return await fetch(url, { ...request, redirect: 'manual' });
  } catch (error) {
    const { message, cause } = error as Error & { cause?: Error };
    throw new Unreachable(`Cannot reach ${new URL(url).origin} (GRANTBOOK_URL): ${cause?.message || message}`);
  }
}
