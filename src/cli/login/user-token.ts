import { CLI_CLIENT_ID } from '../../domain/built-ins.js';
import { Fatal } from '../../domain/unavailable.js';
import type { TokenResponse } from '../../oauth/tokens/access-token.js';
import { reach } from '../server-connection.js';
import { readLogin, saveLogin } from './saved-login.js';

const RENEW_BEFORE_MS = 30_000;

export type OAuthAnswer<Success> = Partial<Success> & { status: number; error?: string; error_description?: string };

/** Calls an OAuth endpoint as the command line's own app. */
export async function postAsCli<Success>(
  url: string,
  path: string,
  form: Record<string, string>,
): Promise<OAuthAnswer<Success>> {
  const answer = await reach(url + path, {
    method: 'POST',
    body: new URLSearchParams({ client_id: CLI_CLIENT_ID, ...form }),
  });
  return { ...((await answer.json().catch(() => ({}))) as Partial<Success>), status: answer.status };
}

export const causeOf = ({ status, error_description: description }: OAuthAnswer<object>): string =>
  description ?? `It answered ${status}, so it may not be Grantbook.`;

/** The admin token of whoever ran `grantbook login`, or undefined if nobody has. */
export async function userToken(url: string, wasRefused: boolean): Promise<string | undefined> {
  const login = readLogin(url);
  if (!login || (!wasRefused && login.expiresAt - RENEW_BEFORE_MS > Date.now())) return login?.accessToken;
  const answer = await postAsCli<TokenResponse>(url, '/oauth/token', {
    grant_type: 'refresh_token',
    refresh_token: login.refreshToken ?? '',
  });
  if (answer.access_token) return saveLogin(url, answer as TokenResponse).accessToken;
  if (answer.status >= 500) throw new Fatal(`Your sign-in cannot be renewed right now. ${causeOf(answer)}`);
  throw new Fatal(`Your sign-in has ended: run \`grantbook login\` again. ${causeOf(answer)}`);
}
