import type { ProtectedHeaderParameters } from 'jose';
import { LRUCache } from 'lru-cache';
import { requireSignedByKeyOf, type KeyHolder } from '../proofs/key-sets.js';
import type { Registration } from './registrations.js';
import { strangerAt, whileWaitingFor } from './strangers.js';

// Keys are cached by the identity of their holder, and a registration is a new object in every request.
const holders = new LRUCache<string, KeyHolder>({ max: 500 });

/** As `requireSignedByKeyOf`, for keys that a self-registered client chose. */
export function requireSignedByStranger(
  issuer: string,
  { jwks, jwksUri }: Registration,
  header: ProtectedHeaderParameters,
  token: string,
): Promise<void> {
  const name = jwksUri ?? JSON.stringify(jwks);
  const holder = holders.get(name) ?? { jwks, jwksUri, stranger: strangerAt(issuer) };
  holders.set(name, holder);
  const verify = (): Promise<void> => requireSignedByKeyOf(holder, header, token);
  return jwksUri === undefined ? verify() : whileWaitingFor(jwksUri, verify);
}
