import type { GrantStore } from '../../stores/grants/grant-store.js';
import { digestOf, type Expiring, RecordKind } from '../records/record.js';

/** A mark outlasts its JWT by this much, for nodes whose clocks are behind. */
const CLOCK_MARGIN_MS = 60_000;

const marks = new RecordKind<Expiring>('used');

/** A verified assertion or proof that works once. */
export interface SingleUse {
  /** Its kind, its signer and its `jti`. With the signer in it, nobody can use up another's `jti`. */
  identity: readonly string[];
  /** When it would be refused anyway, in milliseconds. */
  validUntil: number;
  replayed(): Error;
}

/** Marks all of them as used, on every node, or else none. A store that cannot do it throws `Unavailable`. */
export async function useOnce(store: GrantStore, uses: readonly SingleUse[]): Promise<void> {
  const put = uses.map(({ identity, validUntil }) =>
    marks.put(digestOf(JSON.stringify(identity)), { expiresAt: Math.ceil(validUntil) + CLOCK_MARGIN_MS }),
  );
  if (put.length === 0 || (await store.change({ expect: put.map(({ key }) => ({ key, value: undefined })), put })))
    return;
  const found = await store.read(put.map(({ key }) => key));
  throw (uses[Math.max(0, found.findIndex(Boolean))] as SingleUse).replayed();
}
