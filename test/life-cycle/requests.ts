import type { AdminClient, Api, App } from '../support/admin-client.js';
import { REDIRECT_URI } from '../support/code-flow.js';
import { type Answer, bodyOf, send } from '../support/http.js';
import { basicAuth, type Credentials, FORM, formOf, type Params, requestToken } from '../support/tokens.js';

type Node = { url: string };

export const EXCHANGE_GRANT = 'urn:ietf:params:oauth:grant-type:token-exchange';
export const tokenType = (name: string): string => `urn:ietf:params:oauth:token-type:${name}`;

export function exchange(node: Node, caller: Credentials, token: string, target: Api | Api[], params?: Params) {
  return requestToken(node, caller, {
    grant_type: EXCHANGE_GRANT,
    subject_token: token,
    subject_token_type: tokenType('access_token'),
    resource: [target].flat().map(({ identifier }) => identifier),
    ...params,
  });
}

/** The token of an exchange that must succeed. */
export async function exchanged(...request: Parameters<typeof exchange>): Promise<string> {
  return bodyOf(await exchange(...request)).access_token;
}

export function postForm(node: Node, path: string, params: Params, caller?: Credentials): Promise<Answer> {
  const headers = { ...FORM, ...(caller && basicAuth(caller)) };
  return send(node.url + path, { method: 'POST', headers, body: formOf(params) });
}

export async function introspect(node: Node, caller: Credentials, token: string): Promise<any> {
  return bodyOf(await postForm(node, '/oauth/introspect', { token }, caller));
}

export async function isActive(node: Node, caller: Credentials, token: string): Promise<boolean> {
  return (await introspect(node, caller, token)).active;
}

export function revoke(node: Node, caller: Credentials, token: string, params?: Params): Promise<Answer> {
  return postForm(node, '/oauth/revoke', { token, ...params }, caller);
}

export async function publishedKids(node: Node): Promise<string[]> {
  return bodyOf(await send(`${node.url}/oauth/jwks`)).keys.map(({ kid }: { kid: string }) => kid);
}

/** An API with the scopes read, write and delete, that is open to exchange. */
export function createTarget(admin: AdminClient, fields: object = {}): Promise<Api> {
  return admin.createApi(['read', 'write', 'delete'], { allowTokenExchange: true, signingAlg: 'ES256', ...fields });
}

/** An app with every grant, that is the backend of the APIs in `serves`. */
export function createCaller(
  admin: AdminClient,
  apis: { audience: string; scopes: string[] }[],
  serves: Api[] = [],
): Promise<App> {
  return admin.createApp(apis, {
    grantTypes: ['client_credentials', 'authorization_code', 'refresh_token', EXCHANGE_GRANT],
    redirectUris: [REDIRECT_URI],
    serves: serves.map(({ identifier }) => identifier),
  });
}
