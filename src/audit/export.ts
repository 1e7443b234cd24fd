import { Pacer } from '../concurrency/pacer.js';
import type { StoredEvent } from '../stores/ledger/envelope.js';
import { type LedgerStore, readPages } from '../stores/ledger/store.js';

const SMALL_PAGE = 50;

/** The stored events up to a revision as JSON Lines, a page at a time. Sealed values stay in: the hashes cover them. */
export async function* exportLines(store: LedgerStore, upTo: number): AsyncIterable<string> {
  const pacer = new Pacer();
  let last: StoredEvent | undefined;
  for await (const page of readPages(store, 0, upTo, SMALL_PAGE)) {
    yield page.map((event) => `${JSON.stringify(event)}\n`).join('');
    last = page.at(-1);
    if (pacer.isDue) await pacer.rest();
  }
  if (last?.revision !== upTo) throw new Error(`The store ended before revision ${upTo}`);
}
