import { generateKeyPairSync, type KeyObject } from 'node:crypto';
import type { Alg } from '../rig/workload.js';

/** Of the sizes that Grantbook uses. */
export const KEY_PAIRS: Record<Alg, { publicKey: KeyObject; privateKey: KeyObject }> = {
  ES256: generateKeyPairSync('ec', { namedCurve: 'P-256' }),
  RS256: generateKeyPairSync('rsa', { modulusLength: 2048 }),
};

export function keySet(half: 'publicKey' | 'privateKey'): { keys: object[] } {
  return {
    keys: Object.entries(KEY_PAIRS).map(([alg, pair]) => ({
      ...pair[half].export({ format: 'jwk' }),
      alg,
      kid: alg,
      use: 'sig',
    })),
  };
}
