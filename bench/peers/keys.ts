import { createPrivateKey, createPublicKey } from 'node:crypto';
import type { KeyPair } from '../../test/support/key-pair.js';
import type { Alg } from '../rig/workload.js';

function pairIn(variable: string): KeyPair {
  const privateKey = createPrivateKey(process.env[variable] ?? '');
  return { privateKey, publicKey: createPublicKey(privateKey) };
}

/** Given to the process, as Grantbook's are stored: making an RSA key would slow the peer's start. */
export const KEY_PAIRS: Record<Alg, KeyPair> = { ES256: pairIn('EC_KEY'), RS256: pairIn('RSA_KEY') };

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
