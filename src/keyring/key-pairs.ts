import { createPrivateKey, createPublicKey, KeyObject, randomBytes } from 'node:crypto';
import { calculateJwkThumbprint, exportJWK, generateKeyPair } from 'jose';
import type { PublicJwk, Sealed, SigningAlg } from '../domain/entities.js';
import type { SealingKey } from './sealing-key.js';

export interface SealedKeyPair {
  /** The RFC 7638 thumbprint of the public key. */
  kid: string;
  publicJwk: PublicJwk;
  privateKey: Sealed;
}

const CONTEXT = 'private-key';
const privateKeys = new WeakMap<Sealed, KeyObject>();
const publicKeys = new WeakMap<PublicJwk, KeyObject>();

export async function generateSealedKeyPair(tenantKey: SealingKey, alg: string): Promise<SealedKeyPair> {
  const pair = await generateKeyPair(alg, { extractable: true });
  const publicJwk = await exportJWK(pair.publicKey);
  const pkcs8 = KeyObject.from(pair.privateKey).export({ format: 'der', type: 'pkcs8' });
  return {
    kid: await calculateJwkThumbprint(publicJwk),
    publicJwk: { ...publicJwk },
    privateKey: tenantKey.seal(pkcs8, CONTEXT),
  };
}

export async function generateSigningKey(
  tenantKey: SealingKey,
  alg: SigningAlg,
): Promise<SealedKeyPair & { alg: SigningAlg }> {
  return { ...(await generateSealedKeyPair(tenantKey, alg)), alg };
}

/** Stands for a new key in a dry run. It has an id, but no key material. */
export function placeholderKey(tenantKey: SealingKey, alg: SigningAlg): SealedKeyPair & { alg: SigningAlg } {
  const kid = randomBytes(32).toString('base64url');
  return { kid, alg, publicJwk: {}, privateKey: tenantKey.seal(Buffer.alloc(0), CONTEXT) };
}

/** Refuses a public half that was swapped for another. */
export function openPrivateKey(tenantKey: SealingKey, pair: Omit<SealedKeyPair, 'kid'>): KeyObject {
  let key = privateKeys.get(pair.privateKey);
  if (!key) {
    key = createPrivateKey({ key: tenantKey.open(pair.privateKey, CONTEXT), format: 'der', type: 'pkcs8' });
    if (!createPublicKey(key).equals(publicKeyOf(pair.publicJwk)))
      throw new Error('The public key does not match the sealed one');
    privateKeys.set(pair.privateKey, key);
  }
  return key;
}

export function publicKeyOf(jwk: PublicJwk): KeyObject {
  let key = publicKeys.get(jwk);
  if (!key) {
    key = createPublicKey({ key: { ...jwk }, format: 'jwk' });
    publicKeys.set(jwk, key);
  }
  return key;
}
