import { mapPaced, Pacer } from '../concurrency/pacer.js';
import { invalid } from '../domain/refusal.js';
import { searchFor } from '../domain/text/search.js';

export const DEFAULT_PAGE_SIZE = 100;

export interface PageRequest {
  limit?: number;
  cursor?: string;
  q?: string;
}

export interface Page<Item> {
  items: Item[];
  nextCursor: string | null;
}

export function toCursor(position: number): string {
  return Buffer.from(`after ${position}`).toString('base64url');
}

/** The position after which a page starts; 0 for the first page. */
export function fromCursor(cursor: string | undefined): number {
  if (!cursor) return 0;
  const position = /^after (\d{1,15})$/.exec(Buffer.from(cursor, 'base64url').toString())?.[1];
  if (position === undefined) throw invalid('cursor', 'must be the nextCursor of an earlier page');
  return Number(position);
}

export interface Listing<Item, View> {
  /** Positive, distinct and fixed for each item, so that a cursor stays good while the list changes. */
  position(item: Item): number;
  searchable(item: Item): (string | null | undefined)[];
  view(item: Item): View;
}

/** Looks at every item, but keeps only a page of them, and lets other requests run meanwhile. */
export async function pageOf<Item, View>(
  items: Iterable<Item>,
  request: PageRequest,
  listing: Listing<NoInfer<Item>, View>,
): Promise<Page<View>> {
  const { limit = DEFAULT_PAGE_SIZE } = request;
  const after = fromCursor(request.cursor);
  const isWanted = searchFor(request.q);
  const pacer = new Pacer();
  const kept: { item: Item; position: number }[] = [];
  for (const item of items) {
    if (pacer.isDue) await pacer.rest();
    const position = listing.position(item);
    if (position <= after || position > (kept[limit]?.position ?? Infinity)) continue;
    if (request.q && !listing.searchable(item).some(isWanted)) continue;
    kept.splice(kept.findLastIndex((each) => each.position < position) + 1, 0, { item, position });
    kept.length = Math.min(kept.length, limit + 1);
  }
  const page = kept.slice(0, limit);
  return {
    items: await mapPaced(page, ({ item }) => listing.view(item), pacer),
    nextCursor: kept.length > limit ? toCursor(page.at(-1)?.position ?? 0) : null,
  };
}
