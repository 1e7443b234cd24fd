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
