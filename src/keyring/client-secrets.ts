import { timingSafeEqual } from 'node:crypto';
import { isUnexpired } from '../domain/decisions/client-secret.js';
import type { App, ClientSecret, Sealed } from '../domain/entities.js';
import type { SealingKey } from './sealing-key.js';

// A keyed fast hash is enough: client secrets are long and random, and the key is not in the ledger.
const digestOf = (tenantKey: SealingKey, secret: string): Buffer => tenantKey.mac('client-secret', secret);
const contextOf = (clientId: string): string => `client-secret/HS256/${clientId}`;

const openedDigests = new WeakMap<ClientSecret, Buffer>();

export function sealSecretDigest(tenantKey: SealingKey, clientId: string, secret: string): Sealed {
  return tenantKey.seal(digestOf(tenantKey, secret), contextOf(clientId));
}

/** Takes as long for an unknown app as for a wrong secret. */
export function secretMatches(tenantKey: SealingKey, app: App | undefined, presented: string, now: number): boolean {
  const digest = digestOf(tenantKey, presented);
  return (
    app?.secrets.some((secret) => {
      let known = openedDigests.get(secret);
      if (!known) {
        known = tenantKey.open(secret.digest, contextOf(app.id));
        openedDigests.set(secret, known);
      }
      return timingSafeEqual(known, digest) && isUnexpired(secret, now);
    }) ?? false
  );
}
