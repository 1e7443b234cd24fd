import { randomUUID } from 'node:crypto';
import type { NewSecret } from '../domain/decisions/client-secret.js';
import { sealSecretDigest } from '../keyring/client-secrets.js';
import type { SealingKey } from '../keyring/sealing-key.js';

/**
 * The ids and secrets that one command makes up. They are derived from the command's id and the caller's
 * Idempotency-Key, so a caller who lost the answer can get it again, secret included, though no secret is stored.
 * Without that key the seed is random and forgotten.
 */
export class FreshValues {
  private readonly seed: string;
  /** The labels of the secrets that have been asked for. */
  readonly secretLabels = new Set<string>();

  constructor(
    private readonly tenantKey: SealingKey,
    commandId: string,
    idempotencyKey: string = randomUUID(),
  ) {
    this.seed = JSON.stringify([commandId, idempotencyKey]);
  }

  /** The same for the same arguments; `label` tells apart several of one kind. */
  id(prefix: string, label = ''): string {
    return prefix + this.tenantKey.mac('fresh-id', `${this.seed} ${prefix} ${label}`).toString('hex', 0, 12);
  }

  /** The prefix lets secret scanners recognise one that has leaked. */
  secret(label: string): string {
    this.secretLabels.add(label);
    return `gbs_${this.tenantKey.mac('fresh-secret', `${this.seed} ${label}`).toString('base64url')}`;
  }
}

export function newSecret(
  tenantKey: SealingKey,
  fresh: FreshValues,
  clientId: string,
  secret = fresh.secret(clientId),
): NewSecret {
  return { secretId: fresh.id('sec_', clientId), digest: sealSecretDigest(tenantKey, clientId, secret) };
}
