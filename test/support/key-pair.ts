import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from 'node:crypto';

export interface KeyPair {
  publicKey: KeyObject;
  privateKey: KeyObject;
}

const GENERATORS = {
  'P-256': () => generateKeyPairSync('ec', { namedCurve: 'P-256' }),
  RSA: () => generateKeyPairSync('rsa', { modulusLength: 2048 }),
  Ed25519: () => generateKeyPairSync('ed25519'),
};

/** A copy of the generated key, because Node 20 can deadlock while it exports the original as a JWK. */
export function newKeyPair(kind: keyof typeof GENERATORS): KeyPair {
  const privateKey = createPrivateKey(GENERATORS[kind]().privateKey.export({ format: 'pem', type: 'pkcs8' }));
  return { privateKey, publicKey: createPublicKey(privateKey) };
}
