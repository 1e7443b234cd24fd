import type { JWTVerifyOptions } from 'jose';
import { LRUCache } from 'lru-cache';
import { verifyWithKeysOf, type KeyHolder } from '../proofs/key-sets.js';
import type { Registration } from './registrations.js';
import { strangerAt, whileWaitingFor } from './strangers.js';

// Keys are cached by the identity of their holder, and a registration is a new object in every request.
const holders = new LRUCache<string, KeyHolder>({ max: 500 });

/** As `verifyWithKeysOf`, for keys that a self-registered client chose. */
export function verifyWithKeysOfStranger(
  issuer: string,
  { jwks, jwksUri }: Registration,
  token: string,
  checks: JWTVerifyOptions,
): Promise<unknown> {
  const name = jwksUri ?? JSON.stringify(jwks);
  const holder = holders.get(name) ?? { jwks, jwksUri, stranger: strangerAt(issuer) };
  holders.set(name, holder);
  const verify = (): Promise<unknown> => verifyWithKeysOf(holder, token, checks);
  return jwksUri === undefined ? verify() : whileWaitingFor(jwksUri, verify);
}
