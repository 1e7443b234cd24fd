import { LRUCache } from 'lru-cache';
import type { Tenant } from '../../domain/state/tenant.js';
import type { AccessClaims } from './access-token.js';
import { type SignedJwt, verifyOwnJwt } from './jwt.js';

export type SignedToken = SignedJwt<AccessClaims>;

const MOST_TOKENS = 10_000;
const MOST_CHARACTERS = 16 * 2 ** 20;

// It says that we signed a token, and never that the token is active. Only our own tokens get in, so no stranger can fill it.
const known = new LRUCache<string, SignedToken>({
  max: MOST_TOKENS,
  maxSize: MOST_CHARACTERS,
  sizeCalculation: (_signed, token) => token.length,
});

/** The caller checks that the token has not expired, and that the key is still published: a `kid` is its key's thumbprint. */
export async function signedAccessToken(
  issuer: string,
  keys: Pick<Tenant, 'get'>,
  token: string,
): Promise<SignedToken | undefined> {
  const remembered = known.get(token);
  if (remembered) return remembered.claims.iss === issuer ? remembered : undefined;
  const signed = await verifyOwnJwt<AccessClaims>(issuer, keys, token, { kind: 'access' });
  // A copy, because the token is a slice that would keep its whole request in memory.
  if (signed) known.set(Buffer.from(token).toString(), signed);
  return signed;
}
