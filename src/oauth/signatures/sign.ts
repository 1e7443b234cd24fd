import { constants, type KeyObject, type SignKeyObjectInput } from 'node:crypto';
import { TurnBatcher } from '../../concurrency/turn-batcher.js';
import type { SigningAlg } from '../../domain/entities.js';
import type { Signer } from './orders.js';
import { firstThread, leastBusyThread } from './threads.js';

// RFC 7518, 3.3 to 3.5.
const SIGN_OPTIONS: Readonly<Record<SigningAlg, Omit<SignKeyObjectInput, 'key'>>> = {
  RS256: {},
  PS256: { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST },
  ES256: { dsaEncoding: 'ieee-p1363' },
};

/** Small enough that a thread signs one batch while the event loop is reading the requests of the next. */
const BATCH_SIZE = 8;

export type JwtSigner = (claims: object) => Promise<string>;

/** Signs in batches, because handing each signature to another thread would cost more than the rest of its request. */
export function newSigner(alg: SigningAlg, kid: string, key: KeyObject, typ = 'at+jwt'): JwtSigner {
  const header = Buffer.from(JSON.stringify({ alg, typ, kid })).toString('base64url');
  const signer: Signer = { header, options: { key, ...SIGN_OPTIONS[alg] } };
  const batches = new TurnBatcher(
    (payloads: string[]) => (alg === 'ES256' ? firstThread : leastBusyThread()).sign(signer, payloads),
    BATCH_SIZE,
  );
  return (claims) => batches.run(JSON.stringify(claims));
}
