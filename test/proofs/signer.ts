import { createHash, type KeyObject, randomUUID } from 'node:crypto';
import { calculateJwkThumbprint, type JWK, SignJWT } from 'jose';
import { type Answer, type Headers, send } from '../support/http.js';
import { newKeyPair } from '../support/key-pair.js';
import { FORM, formOf, type Params } from '../support/tokens.js';

const JWT_BEARER = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

export const now = (): number => Math.floor(Date.now() / 1000);

/** A key pair, and the JWTs that a client makes with it. In `claims` and `header`, `undefined` leaves one out. */
export class Signer {
  readonly privateKey: KeyObject;
  readonly jwk: JWK;

  constructor(
    private readonly alg = 'ES256',
    pair = newKeyPair('P-256'),
  ) {
    this.privateKey = pair.privateKey;
    this.jwk = pair.publicKey.export({ format: 'jwk' });
  }

  get jwks() {
    return { keys: [this.jwk] };
  }

  jkt = (): Promise<string> => calculateJwkThumbprint(this.jwk);

  sign(claims: object, header: object = {}): Promise<string> {
    return new SignJWT(JSON.parse(JSON.stringify(claims)))
      .setProtectedHeader({ alg: this.alg, ...header })
      .sign(this.privateKey);
  }

  /** The parameters that authenticate an app with private_key_jwt. */
  async assertion(aud: unknown, clientId: string, claims: object = {}, header?: object): Promise<Params> {
    const usual = { iss: clientId, sub: clientId, aud, jti: randomUUID(), iat: now(), exp: now() + 300 };
    return asAssertion(await this.sign({ ...usual, ...claims }, header));
  }

  /** The header with a DPoP proof for a POST. */
  async proof(htu: string, claims: object = {}, header: object = {}): Promise<Headers> {
    const usual = { htm: 'POST', htu, jti: randomUUID(), iat: now() };
    return { dpop: await this.sign({ ...usual, ...claims }, { typ: 'dpop+jwt', jwk: this.jwk, ...header }) };
  }

  /** The headers that present a bound token in a GET. */
  async presenting(token: string, htu: string, claims: object = {}): Promise<Headers> {
    const ath = createHash('sha256').update(token).digest('base64url');
    return { authorization: `DPoP ${token}`, ...(await this.proof(htu, { htm: 'GET', ath, ...claims })) };
  }
}

export const asAssertion = (jwt: string): Params => ({ client_assertion_type: JWT_BEARER, client_assertion: jwt });

export function post(node: { url: string }, path: string, params: Params, headers?: Headers): Promise<Answer> {
  return send(node.url + path, { method: 'POST', headers: { ...FORM, ...headers }, body: formOf(params) });
}

export const askForToken = (node: { url: string }, params: Params, headers?: Headers): Promise<Answer> =>
  post(node, '/oauth/token', { grant_type: 'client_credentials', ...params }, headers);

/** A JWT with any header, and a signature that is none. */
export const unsigned = (header: object, claims: object, signature = 'AAAA'): string =>
  [...[header, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')), signature].join('.');
