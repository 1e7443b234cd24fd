import { invalid } from '../domain/refusal.js';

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

export function pageOf<Item, View>(
  items: Iterable<Item>,
  request: PageRequest,
  listing: Listing<NoInfer<Item>, View>,
): Page<View> {
  const { limit = DEFAULT_PAGE_SIZE } = request;
  const after = fromCursor(request.cursor);
  const wanted = request.q?.trim().toLowerCase();
  const matches: Item[] = [];
  for (const item of items) {
    if (listing.position(item) <= after) continue;
    if (!wanted || listing.searchable(item).some((text) => text?.toLowerCase().includes(wanted))) matches.push(item);
  }
  const page = matches.sort((a, b) => listing.position(a) - listing.position(b)).slice(0, limit);
  return {
    items: page.map((item) => listing.view(item)),
    nextCursor: matches.length > limit ? toCursor(listing.position(page.at(-1) as Item)) : null,
  };
}
