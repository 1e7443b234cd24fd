import { ADMIN_AUDIENCE, ADMIN_CLIENT_ID } from '../domain/built-ins.js';
import { JWT_BEARER } from '../domain/entities.js';
import { webUrlProblem } from '../domain/identifier.js';
import { Fatal } from '../domain/unavailable.js';
import type { TokenResponse } from '../oauth/tokens/access-token.js';
import { badSetting, Environment } from '../settings/environment.js';

export class Unreachable extends Fatal {}

/** The token endpoint's refusal. */
export class NoToken extends Fatal {
  constructor(
    message: string,
    readonly code: string | undefined,
  ) {
    super(message);
  }
}

export interface WantedToken {
  resource?: readonly string[];
  scope?: readonly string[];
}

const CREDENTIALS = ['CLIENT_SECRET', 'CLIENT_KEY', 'CLIENT_TOKEN'] as const;

export function serverUrl(env = Environment.load()): string {
  const url = (env.text('URL') ?? 'http://127.0.0.1:4000').replace(/(?<!\/)\/+$/, '');
  const problem = webUrlProblem(url);
  if (problem) throw badSetting('URL', problem);
  return url;
}

/** Gets a token from GRANTBOOK_URL with the credentials in the environment. `what` names it in an error. */
export async function requestToken(
  { resource = [], scope = [] }: WantedToken,
  what: string,
  headers: Record<string, string> = {},
): Promise<TokenResponse> {
  const env = Environment.load();
  const url = serverUrl(env);
  const credentials = await credentialsOf(env, url, resource.includes(ADMIN_AUDIENCE));
  const body = new URLSearchParams({ grant_type: 'client_credentials', ...credentials });
  for (const audience of resource) body.append('resource', audience);
  if (scope.length > 0) body.set('scope', scope.join(' '));
  const answer = await reach(`${url}/oauth/token`, { method: 'POST', headers, body });
  const json = (await answer.json().catch(() => ({}))) as Partial<TokenResponse> & {
    error?: string;
    error_description?: string;
  };
  if (json.access_token) return json as TokenResponse;
  const cause = json.error_description
    ? `${json.error_description} (${json.error}, as the app ${credentials.client_id})`
    : `it answered ${answer.status}, so it may not be Grantbook`;
  throw new NoToken(`GRANTBOOK_URL gave no ${what}: ${cause}`, json.error);
}

/** Read anew for each request: an assertion works once, and a platform replaces its token file. */
async function credentialsOf(env: Environment, url: string, isForAdmin: boolean): Promise<Record<string, string>> {
  const clientId = env.text('CLIENT_ID');
  const [given, other] = CREDENTIALS.flatMap((name) => {
    const value = env.secret(name);
    return value === undefined ? [] : { name, value };
  });
  if (!clientId || !given) {
    const whose = isForAdmin
      ? `an app attached to the admin API, such as ${ADMIN_CLIENT_ID}`
      : 'the app that the token is for';
    throw badSetting(
      'CLIENT_ID',
      `and GRANTBOOK_CLIENT_SECRET must be those of ${whose}. GRANTBOOK_CLIENT_KEY_FILE or GRANTBOOK_CLIENT_TOKEN_FILE can replace the secret${isForAdmin ? '. Or leave them unset, and run `grantbook login`' : ''}`,
    );
  }
  if (other) throw badSetting(given.name, `and GRANTBOOK_${other.name} are both set; keep one`);
  if (given.name === 'CLIENT_SECRET') return { client_id: clientId, client_secret: given.value };
  const assertion =
    given.name === 'CLIENT_TOKEN'
      ? given.value
      : await (await import('./client-key.js')).signAssertion(given.value, clientId, await issuerAt(url));
  return { client_id: clientId, client_assertion_type: JWT_BEARER, client_assertion: assertion };
}

/** It differs from GRANTBOOK_URL where admins reach the server by another name than the public does. */
export async function issuerAt(url: string): Promise<string> {
  const answer = await reach(`${url}/.well-known/oauth-authorization-server`, {});
  const { issuer } = ((await answer.json().catch(() => undefined)) ?? {}) as { issuer?: unknown };
  if (typeof issuer === 'string') return issuer;
  throw new Fatal(`GRANTBOOK_URL has no metadata: it answered ${answer.status}, so it may not be Grantbook`);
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
