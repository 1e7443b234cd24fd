import { type KeyObject, randomUUID, sign } from 'node:crypto';
import { newKeyPair } from '../../test/support/key-pair.js';
import { post } from './load.js';
import { appsWith, sizeOf, tokenForm } from './workload.js';

export interface KeyedApp {
  clientId: string;
  jwks: { keys: object[] };
}

/** One for each API that signs with ES256. Each has a key to authenticate with, and another for its proofs. */
const APPS = appsWith('ES256', 1)
  .slice(0, sizeOf(1).apis / 2)
  .map((app) => {
    const [own, dpop] = [newKeyPair('P-256'), newKeyPair('P-256')];
    const jwks = { keys: [{ ...own.publicKey.export({ format: 'jwk' }), kid: 'own', alg: 'ES256' }] };
    return {
      app,
      clientId: `keyed-${app}`,
      jwks,
      key: own.privateKey,
      dpopKey: dpop.privateKey,
      dpopJwk: dpop.publicKey.export({ format: 'jwk' }),
    };
  });

export const KEYED_APPS: (KeyedApp & { app: number })[] = APPS.map(({ app, clientId, jwks }) => ({
  app,
  clientId,
  jwks,
}));

function jwt(header: object, claims: object, key: KeyObject): string {
  const input = [
    { alg: 'ES256', ...header },
    { ...claims, jti: randomUUID() },
  ]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${input}.${sign('sha256', Buffer.from(input), { key, dsaEncoding: 'ieee-p1363' }).toString('base64url')}`;
}

/** Token requests, each with an assertion and a proof of its own. They are signed before the clock starts. */
export function provedRequests(issuer: string, count: number): Buffer[] {
  const iat = Math.floor(Date.now() / 1000);
  return Array.from({ length: count }, (_, index) => {
    const { app, clientId, key, dpopKey, dpopJwk } = APPS[index % APPS.length] as (typeof APPS)[number];
    return post(
      '/oauth/token',
      { DPoP: jwt({ typ: 'dpop+jwt', jwk: dpopJwk }, { htm: 'POST', htu: `${issuer}/oauth/token`, iat }, dpopKey) },
      {
        ...tokenForm(app, 1),
        client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
        client_assertion: jwt({ kid: 'own' }, { iss: clientId, sub: clientId, aud: issuer, iat, exp: iat + 120 }, key),
      },
      new URL(issuer).host,
    );
  });
}
