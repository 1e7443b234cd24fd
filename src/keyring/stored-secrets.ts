import type { Sealed } from '../domain/entities.js';
import type { SealingKey } from './sealing-key.js';

// Secrets that the server has to present to others, and so cannot keep as digests.

const contextOf = (ownerId: string): string => `stored-secret/${ownerId}`;

export function sealSecret(tenantKey: SealingKey, ownerId: string, secret: string): Sealed {
  return tenantKey.seal(secret, contextOf(ownerId));
}

export function openSecret(tenantKey: SealingKey, ownerId: string, sealed: Sealed): string {
  return tenantKey.open(sealed, contextOf(ownerId)).toString();
}
