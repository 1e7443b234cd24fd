import { createHash, type KeyObject, randomUUID, sign } from 'node:crypto';
import canonicalizeModule from 'canonicalize';

/** The version of every event type's data today. An older one is upcast when read and never rewritten. */
export const EVENT_VERSION = 1;
export const SIGNATURE_ALG = 'Ed25519';

export interface Idempotency {
  /** Keyed digests of the caller's Idempotency-Key and of the request it came with. */
  key: string;
  request: string;
}

/** An event as it is stored and exported. docs/ledger-format.md is the specification. */
export interface StoredEvent {
  id: string;
  ledgerId: string;
  revision: number;
  type: string;
  version: number;
  at: string;
  actor: string;
  via: string | null;
  reason: string | null;
  commandId: string;
  index: number;
  count: number;
  /** On the first event of an append only. */
  idempotency?: Idempotency;
  data: Record<string, unknown>;
  prev: string | null;
  hash: string;
  /** On the last event of an append only. */
  signature?: { alg: string; kid: string; value: string };
}

export type AppendHeader = Pick<
  StoredEvent,
  'ledgerId' | 'at' | 'actor' | 'via' | 'reason' | 'commandId' | 'idempotency'
>;

/** RFC 8785. The package's types declare a default export that its CommonJS code does not have. */
export const canonicalJson = canonicalizeModule as unknown as (value: unknown) => string;

export function hashOf(event: Omit<StoredEvent, 'hash'>): string {
  return createHash('sha256')
    .update(canonicalJson({ ...event, hash: undefined, signature: undefined }))
    .digest('hex');
}

export function signedBytes(hash: string): Buffer {
  return Buffer.from(`grantbook-ledger-v1:${hash}`);
}

/** Chains events onto a head and signs the last, which vouches for all before it. */
export function chainAppend(
  head: { revision: number; hash: string | null },
  { ledgerId, at, actor, via, reason, commandId, idempotency }: AppendHeader,
  events: readonly Pick<StoredEvent, 'type' | 'data'>[],
  signer: { kid: string; key: KeyObject },
): StoredEvent[] {
  const count = events.length;
  let prev = head.hash;
  return events.map(({ type, data }, index): StoredEvent => {
    const revision = head.revision + index + 1;
    const body = {
      ...{ id: randomUUID(), ledgerId, revision, type, version: EVENT_VERSION, at, actor, via, reason, commandId },
      ...{ index, count, ...(index === 0 && idempotency && { idempotency }), data, prev },
    };
    const hash = hashOf(body);
    prev = hash;
    if (index < count - 1) return { ...body, hash };
    const value = sign(null, signedBytes(hash), signer.key).toString('base64url');
    return { ...body, hash, signature: { alg: SIGNATURE_ALG, kid: signer.kid, value } };
  });
}
