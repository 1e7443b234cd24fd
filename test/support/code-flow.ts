import { type Answer, bodyOf, send } from './http.js';
import { basicAuth, FORM, formOf } from './tokens.js';
import { kindOf, type Page, type Site, UserAgent } from './user-agent.js';

/** Never visited: the user agent stops at a redirect that leaves the server. */
export const REDIRECT_URI = 'https://app.example.com/callback';
export const STATE = 'state of the app & more';
// The pair of RFC 7636, appendix B.
export const VERIFIER = 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk';
const CHALLENGE = 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM';

/** Laid over the parameters of a good request; `undefined` leaves one out. */
export type Changes = Record<string, string | string[] | undefined>;

export interface Client {
  clientId: string;
  clientSecret?: string | null;
}

export interface Login {
  email: string;
  password: string;
}

export interface Tokens {
  access_token: string;
  refresh_token: string;
  id_token: string;
  scope: string;
  [field: string]: any;
}

const defined = (params: Changes) =>
  Object.fromEntries(Object.entries(params).flatMap(([name, value]) => (value === undefined ? [] : [[name, value]])));

export function authorizationRequest({ clientId }: Client, changes: Changes = {}) {
  return defined({
    response_type: 'code',
    client_id: clientId,
    redirect_uri: REDIRECT_URI,
    scope: 'openid',
    state: STATE,
    code_challenge: CHALLENGE,
    code_challenge_method: 'S256',
    ...changes,
  });
}

export function authorize(agent: UserAgent, client: Client, changes?: Changes): Promise<Page> {
  return agent.get('/oauth/authorize', authorizationRequest(client, changes));
}

/** Signs in and consents, where the server asks for that. */
export async function passPages(agent: UserAgent, first: Page, { email, password }: Login): Promise<Page> {
  const page = kindOf(first) === 'sign-in' ? await agent.submit(first, { email, password }) : first;
  return kindOf(page) === 'consent' ? agent.submit(page, { decision: 'allow' }) : page;
}

/** The parameters that a redirect takes to the app. */
export function callbackOf({ status, headers, text }: Page): Record<string, string> {
  if (status !== 303 || !headers.location) throw new Error(`Expected a redirect, got ${status}: ${text}`);
  return Object.fromEntries(new URL(headers.location).searchParams);
}

export function codeOf(page: Page): string {
  const { code } = callbackOf(page);
  if (!code) throw new Error(`Expected a code, got ${page.headers.location}`);
  return code;
}

export async function getCode(agent: UserAgent, client: Client, user: Login, changes?: Changes): Promise<string> {
  return codeOf(await passPages(agent, await authorize(agent, client, changes), user));
}

/** The whole flow: in that browser, or given a server, in a new one. */
export async function signIn(where: UserAgent | Site, client: Client, user: Login, changes?: Changes): Promise<Tokens> {
  const agent = where instanceof UserAgent ? where : new UserAgent(where);
  const code = await getCode(agent, client, user, changes);
  return bodyOf(await redeem(agent.server, client, code, { redirect_uri: changes?.redirect_uri ?? REDIRECT_URI }));
}

export function redeem(server: Site, client: Client, code: string, changes?: Changes): Promise<Answer> {
  const params = { grant_type: 'authorization_code', code, redirect_uri: REDIRECT_URI, code_verifier: VERIFIER };
  return askForTokens(server, client, { ...params, ...changes });
}

export function refresh(server: Site, client: Client, refreshToken: string, changes?: Changes): Promise<Answer> {
  return askForTokens(server, client, { grant_type: 'refresh_token', refresh_token: refreshToken, ...changes });
}

export function userinfo(server: Site, accessToken: string): Promise<Answer> {
  return send(`${server.url}/oauth/userinfo`, { headers: { authorization: `Bearer ${accessToken}` } });
}

function askForTokens(server: Site, { clientId, clientSecret }: Client, params: Changes): Promise<Answer> {
  return send(`${server.url}/oauth/token`, {
    method: 'POST',
    headers: { ...FORM, ...(clientSecret && basicAuth({ clientId, clientSecret })) },
    body: formOf(defined({ client_id: clientSecret ? undefined : clientId, ...params })),
  });
}
