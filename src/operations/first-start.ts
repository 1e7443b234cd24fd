import { randomUUID } from 'node:crypto';
import { newSecret } from '../commands/app.js';
import { ADMIN_CLIENT_ID, SYSTEM_ACTOR } from '../domain/built-ins.js';
import { createAdminApi, restoreAdminApp } from '../domain/decisions/administration.js';
import { SIGNING_ALGS } from '../domain/entities.js';
import type { TenantEvent } from '../domain/events/evolve.js';
import { inSteps } from '../domain/state/draft.js';
import { generateSealedKeyPair } from '../keyring/key-pairs.js';
import type { SealingKey } from '../keyring/sealing-key.js';
import { SIGNATURE_ALG } from '../ledger/envelope.js';
import type { WriteSide } from '../runtime/write-side.js';
import type { Settings } from '../settings/settings.js';

export interface FirstCredentials {
  /** Undefined when the operator chose it, and so knows it. */
  adminSecret: string | undefined;
}

/** Creates the ledger and the built-in entities in one append. Of several nodes starting at once, one gets an answer. */
export async function firstStart(
  { ledger, loop }: WriteSide,
  settings: Settings,
): Promise<FirstCredentials | undefined> {
  if (ledger.history.revision > 0) return undefined;
  const { tenantKey } = ledger.keys;
  const ledgerId = randomUUID();
  const { kid: keyId, publicJwk, privateKey } = await generateSealedKeyPair(tenantKey, SIGNATURE_ALG);
  const signingKeys = await firstSigningKeys(tenantKey);

  const { result } = await loop.run(
    {
      decide: (tenant, { fresh, now }) =>
        tenant.revision > 0
          ? []
          : inSteps(
              tenant,
              () => [
                { type: 'LedgerCreated', data: { ledgerId, tenant: settings.tenant, keyId, publicJwk, privateKey } },
              ],
              () => signingKeys,
              (draft) => createAdminApi(draft, fresh.id('api_')),
              (draft) =>
                restoreAdminApp(draft, newSecret(tenantKey, fresh, ADMIN_CLIENT_ID, settings.adminSecret), now),
            ),
      answer: (tenant, { fresh }) =>
        tenant.get('ledger', ledgerId) && {
          adminSecret: settings.adminSecret ? undefined : fresh.secret(ADMIN_CLIENT_ID),
        },
    },
    { actor: SYSTEM_ACTOR, reason: 'First start' },
  );
  return result;
}

async function firstSigningKeys(tenantKey: SealingKey): Promise<TenantEvent[]> {
  const signsFrom = new Date().toISOString();
  const events = SIGNING_ALGS.map(async (alg): Promise<TenantEvent[]> => {
    const pair = await generateSealedKeyPair(tenantKey, alg);
    return [
      { type: 'SigningKeyPublished', data: { ...pair, alg } },
      { type: 'SigningKeyActivated', data: { kid: pair.kid, signsFrom } },
    ];
  });
  return (await Promise.all(events)).flat();
}
