import { createLocalJWKSet, jwtVerify } from 'jose';
import { type Answer, bodyOf, send } from './http.js';

export interface Credentials {
  clientId: string;
  clientSecret: string;
}

/** An array repeats the parameter. */
export type Params = Record<string, string | string[]>;

export const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

export function formOf(params: Params): string {
  const pairs = Object.entries(params).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return new URLSearchParams(pairs as [string, string][]).toString();
}

/** RFC 6749 section 2.3.1: both parts are form-encoded first. */
export function basicAuth({ clientId, clientSecret }: Credentials): { authorization: string } {
  const pair = `${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`;
  return { authorization: `Basic ${Buffer.from(pair).toString('base64')}` };
}

/** Asks with Basic and a form. The grant is client credentials unless `params` names another. */
export function requestToken(
  server: { url: string },
  client: Credentials,
  params: Params = {},
  path = '/oauth/token',
): Promise<Answer> {
  return send(server.url + path, {
    method: 'POST',
    headers: { ...FORM, ...basicAuth(client) },
    body: formOf({ grant_type: 'client_credentials', ...params }),
  });
}

export async function getToken(server: { url: string }, client: Credentials, params?: Params): Promise<string> {
  return bodyOf(await requestToken(server, client, params)).access_token;
}

const decodePart = (token: string, index: number) =>
  JSON.parse(Buffer.from(token.split('.')[index]!, 'base64url').toString());

export const headerOf = (token: string): any => decodePart(token, 0);
export const claimsOf = (token: string): any => decodePart(token, 1);

/** Checks an access token as a resource server would, against the keys published now, and gives its claims. */
export async function verifyToken(server: { url: string; issuer: string }, token: string, audience: string) {
  const keys = createLocalJWKSet(bodyOf(await send(`${server.url}/oauth/jwks`)));
  const { payload } = await jwtVerify(token, keys, { issuer: server.issuer, audience, typ: 'at+jwt' });
  return payload;
}
