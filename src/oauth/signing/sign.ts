import { constants, type KeyObject, sign, type SignKeyObjectInput } from 'node:crypto';
import type { SigningAlg } from '../../domain/entities.js';
import { type Signer, signingInput } from './batch.js';
import { SigningThread } from './signing-thread.js';

// RFC 7518, 3.3 to 3.5.
const SIGN_OPTIONS: Readonly<Record<SigningAlg, Omit<SignKeyObjectInput, 'key'>>> = {
  RS256: {},
  PS256: { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST },
  ES256: { dsaEncoding: 'ieee-p1363' },
};

export const signingThread = new SigningThread();

export function newSigner(alg: SigningAlg, kid: string, key: KeyObject, typ = 'at+jwt'): Signer {
  const header = Buffer.from(JSON.stringify({ alg, typ, kid })).toString('base64url');
  return { alg, header, options: { key, ...SIGN_OPTIONS[alg] } };
}

/** Off the event loop. RSA is slow enough to want all the threads of Node's pool. */
export function signJwt(signer: Signer, claims: object): Promise<string> {
  const payload = JSON.stringify(claims);
  return signer.alg === 'ES256' ? signingThread.sign(signer, payload) : signOnPool(signer, payload);
}

function signOnPool(signer: Signer, payload: string): Promise<string> {
  const input = signingInput(signer, payload);
  return new Promise((resolve, reject) => {
    sign('sha256', Buffer.from(input, 'latin1'), signer.options, (error, signature) => {
      if (error) reject(error);
      else resolve(`${input}.${signature.toString('base64url')}`);
    });
  });
}
