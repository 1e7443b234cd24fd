import type { Webhook } from '../domain/entities.js';
import { LIMITS } from '../domain/limits.js';
import { type Expiring, RecordKind } from '../oauth/records/record.js';
import type { GrantStore } from '../stores/grants/grant-store.js';
import { isoOrNull } from '../usage/names.js';

/** How far a webhook has got. It is kept with the grants; if those are lost, delivery starts over. */
export interface Progress extends Expiring {
  /** The `start.setAt` of the webhook that this goes on from. */
  startSetAt: number;
  /** Every event up to this revision has been delivered, or was not wanted. */
  position: number;
  /** The one node that may send, and until when. */
  lease?: { node: string; until: number } | undefined;
  /** `revision` is the webhook's, so that any change to it ends the wait. */
  failure?: { count: number; at: number; retryAt: number; revision: number; message: string } | undefined;
  lastDeliveredAt?: number | undefined;
}

export const progressRecords = new RecordKind<Progress>('webhook');

export const keptUntil = (): number => Date.now() + LIMITS.longestTtl * 1000;

/** A replay sets the position aside, and the lease holds on until its node has noticed. */
export function progressOf({ start }: Webhook, stored: Progress | undefined): Progress {
  if (stored && stored.startSetAt >= start.setAt) return stored;
  return {
    startSetAt: start.setAt,
    position: start.fromRevision - 1,
    lease: stored?.lease,
    lastDeliveredAt: stored?.lastDeliveredAt,
    expiresAt: keptUntil(),
  };
}

export interface DeliveryView {
  position: number;
  /** How many revisions it is behind the ledger. */
  lag: number;
  lastDeliveredAt: string | null;
  /** Null since the last success. */
  lastError: string | null;
  lastErrorAt: string | null;
}

export async function deliveryOf(store: GrantStore, webhook: Webhook, revision: number): Promise<DeliveryView> {
  const { position, failure, lastDeliveredAt } = progressOf(
    webhook,
    (await progressRecords.find(store, webhook.id))?.record,
  );
  return {
    position,
    lag: Math.max(0, revision - position),
    lastDeliveredAt: isoOrNull(lastDeliveredAt),
    lastError: failure?.message ?? null,
    lastErrorAt: isoOrNull(failure?.at),
  };
}
