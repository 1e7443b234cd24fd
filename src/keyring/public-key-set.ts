import type { KeySet, PublicJwk } from '../domain/entities.js';
import { FieldErrors, invalid } from '../domain/refusal.js';
import { publicKeyOf } from './key-pairs.js';

const MOST_KEYS = 20;
/** Holds the modulus of a 16,384-bit RSA key, the largest that OpenSSL verifies with. */
const LONGEST_MEMBER = 4096;
const PUBLIC_MEMBERS = ['kty', 'kid', 'use', 'alg', 'n', 'e', 'crv', 'x', 'y'];

/** Keeps only the public members of a JWK Set that an admin pasted. The ledger could never take a private key back. */
export function publicKeySet(jwks: object): KeySet {
  const given = 'keys' in jwks ? jwks.keys : undefined;
  if (!Array.isArray(given) || given.length === 0 || given.length > MOST_KEYS) {
    throw invalid('jwks', `must be a JWK Set: {"keys": [...]} with 1 to ${MOST_KEYS} keys`);
  }
  const errors = new FieldErrors();
  const keys = given.map((key: Record<string, unknown> | null, index): PublicJwk => {
    const members = PUBLIC_MEMBERS.map((name) => [name, key?.[name]] as const);
    const jwk = Object.fromEntries(members.filter(([, value]) => typeof value === 'string' && value.isWellFormed()));
    errors.add(
      `jwks.keys[${index}]`,
      (key?.d ?? key?.k) === undefined ? keyProblem(jwk) : 'is a private or secret key; give only public keys',
    );
    if (Array.isArray(key?.key_ops) && !key.key_ops.includes('verify'))
      errors.add(`jwks.keys[${index}]`, 'is not for verifying signatures');
    return jwk;
  });
  errors.throwIfAny();
  return { keys };
}

const ALGORITHMS_OF: Readonly<Record<string, RegExp>> = {
  RSA: /^[RP]S(256|384|512)$/,
  'P-256': /^ES256$/,
  'P-384': /^ES384$/,
  'P-521': /^ES512$/,
  Ed25519: /^(EdDSA|Ed25519)$/,
};

/** An app's keys must also be of use for signatures. Its set may hold encryption keys beside them. */
export function signingKeySet(jwks: object): KeySet {
  const keySet = publicKeySet(jwks);
  const errors = new FieldErrors();
  const isForSigning = ({ use = 'sig' }: PublicJwk): boolean => use === 'sig';
  if (!keySet.keys.some(isForSigning)) errors.add('jwks', 'has no key whose use is sig');
  for (const [index, key] of keySet.keys.entries()) {
    const { kty, crv, alg } = key as Partial<Record<string, string>>;
    const algorithms = ALGORITHMS_OF[(kty === 'RSA' ? kty : crv) ?? ''];
    if (isForSigning(key) && !(algorithms && (alg === undefined || algorithms.test(alg))))
      errors.add(`jwks.keys[${index}]`, 'must be an RSA, P-256, P-384, P-521 or Ed25519 key, with an alg that fits it');
  }
  errors.throwIfAny();
  return keySet;
}

function keyProblem(jwk: PublicJwk): string | undefined {
  if (Object.values(jwk).some((value) => typeof value === 'string' && value.length > LONGEST_MEMBER))
    return `must have no member of over ${LONGEST_MEMBER} characters`;
  try {
    const bits = publicKeyOf(jwk).asymmetricKeyDetails?.modulusLength;
    return bits !== undefined && bits < 2048 ? 'is an RSA key of under 2048 bits' : undefined;
  } catch {
    return 'is not an RSA, EC or Ed25519 public key';
  }
}
