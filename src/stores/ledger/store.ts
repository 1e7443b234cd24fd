import type { Sealed } from '../../domain/entities.js';
import type { StoredEvent } from './envelope.js';

/** Where one tenant's events and wrapped data keys are kept. A store that cannot answer throws `Unavailable`. */
export interface LedgerStore {
  /** Up to `limit` events after a revision, including every append acknowledged before the call, or that won a conflict. */
  read(after: number, limit: number): Promise<StoredEvent[]>;
  /**
   * Stores all the events durably or none, provided the first one's revision is next. Repeating an append that was
   * stored answers `appended` and writes nothing.
   */
  append(events: readonly StoredEvent[]): Promise<'appended' | 'conflict'>;
  /** Calls back when another process may have appended, until the store is closed. */
  watch(onAppend: () => void): void;

  readKey(owner: string): Promise<Sealed | undefined>;
  /** As `readKey` for each, for a store that has a quicker way than one at a time. */
  readKeys?(owners: readonly string[]): Promise<Map<string, Sealed>>;
  /** Does nothing if the owner has a key already. Afterwards `readKey` gives the one that counts. */
  addKey(owner: string, wrapped: Sealed): Promise<void>;
  /** As `addKey` for each, for a store that has a quicker way than one at a time. */
  addKeys?(keys: ReadonlyMap<string, Sealed>): Promise<void>;
  /** With `previous`, does nothing if the key is no longer that one. */
  replaceKey(owner: string, wrapped: Sealed, previous?: Sealed): Promise<void>;
  deleteKey(owner: string): Promise<void>;
  /** For a starting node, where a crash in the middle of `deleteKey` can leave a copy of the key on disk. */
  clearErasedKeys?(): void;

  close(): Promise<void>;
}

/** Reads on from a revision, a page at a time. */
export async function* readPages(
  store: LedgerStore,
  after: number,
  upTo = Infinity,
  pageSize = 500,
): AsyncIterable<StoredEvent[]> {
  for (let position = after; position < upTo; position += pageSize) {
    const page = await store.read(position, Math.min(pageSize, upTo - position));
    if (page.length > 0) yield page;
    if (page.length < pageSize) return;
  }
}
