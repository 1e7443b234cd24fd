import type { KeyObject } from 'node:crypto';
import { compactVerify, type CryptoKey, exportJWK, type JWK, type ProtectedHeaderParameters } from 'jose';
import { TurnBatcher } from '../../concurrency/turn-batcher.js';
import type { Check } from './orders.js';
import { firstThread } from './threads.js';

export type PublicKey = CryptoKey | KeyObject;

export const COMPACT_JWS = /^[\w-]+\.[\w-]+\.[\w-]+$/;

const BATCH_SIZE = 8;

const batches = new TurnBatcher((checks: Check[]) => firstThread.check(checks), BATCH_SIZE);
const jwks = new WeakMap<PublicKey, JWK>();

/**
 * Checks a JWT's signature, and none of its claims. `header` is the token's own. Nearly every assertion and proof is
 * plain ES256, which is checked in batches; jose checks the rest, one at a time.
 */
export async function isSignedBy(key: PublicKey, header: ProtectedHeaderParameters, token: string): Promise<boolean> {
  // RFC 7797, 7: a JWT's payload is always encoded.
  if (header.b64 === false || !COMPACT_JWS.test(token)) return false;
  const isPlain = header.crit === undefined && (!('usages' in key) || key.usages.includes('verify'));
  if (header.alg !== 'ES256' || !isPlain) return compactVerify(token, key).then(Boolean, () => false);

  if (!jwks.has(key)) jwks.set(key, await exportJWK(key));
  const { x = '', y = '' } = jwks.get(key) as JWK;
  return batches.run([token, x, y]);
}
