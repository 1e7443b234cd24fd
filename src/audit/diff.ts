import { Pacer } from '../concurrency/pacer.js';
import type { EntityRef } from '../domain/entities.js';
import type { Entry, History } from '../domain/state/history.js';
import type { Tenant } from '../domain/state/tenant.js';
import { searchFor } from '../domain/text/search.js';
import { DEFAULT_PAGE_SIZE, fromCursor, type Page, type PageRequest, toCursor } from '../views/page.js';
import type { NamedEntity } from './event-view.js';
import { type BeforeAndAfter, compareEntity, labelOf } from './fields.js';
import { revisionsInForce } from './point.js';

export const CHANGE_KINDS = ['created', 'updated', 'deleted', 'replaced'] as const;

export interface EntityChange extends NamedEntity, BeforeAndAfter {
  /** `replaced`: deleted, and another app made under the same client id. */
  change: (typeof CHANGE_KINDS)[number];
}

export interface DiffRequest extends PageRequest {
  from: string;
  to?: string;
}

export interface DiffView extends Page<EntityChange> {
  from: number;
  to: number;
}

/** Nothing for an entity that ends as it began. */
export function changeOf(earlier: Tenant, later: Tenant, { kind, id }: EntityRef): EntityChange | undefined {
  const [old, current] = [earlier.get(kind, id), later.get(kind, id)];
  if (!old && !current) return undefined;
  const { before, after } = compareEntity(earlier, later, { kind, id });
  const change = !old
    ? 'created'
    : !current
      ? 'deleted'
      : old.createdRevision === current.createdRevision
        ? 'updated'
        : 'replaced';
  if (change === 'updated' && Object.keys(after ?? {}).length === 0) return undefined;
  return { kind, id, name: labelOf(kind, id, later, earlier), change, before, after };
}

/** The entities that differ between two points, in the order in which they first changed. */
export async function diff(history: History, request: DiffRequest): Promise<DiffView> {
  const { limit = DEFAULT_PAGE_SIZE } = request;
  const [from, to] = revisionsInForce(history, request);
  const [earlier, later] = [history.at(from), history.at(to)];
  const isWanted = searchFor(request.q);

  const items: EntityChange[] = [];
  const pacer = new Pacer();
  for (let revision = Math.max(from, fromCursor(request.cursor)) + 1; revision <= to; revision++) {
    if (pacer.isDue) await pacer.rest();
    const entry = history.entry(revision) as Entry;
    const isFirstChange = (history.versionAt(entry.kind, entry.id, revision - 1)?.revision ?? 0) <= from;
    const change = isFirstChange ? changeOf(earlier, later, entry) : undefined;
    if (!change || !isWanted(change.name)) continue;
    if (items.length === limit) return { from, to, items, nextCursor: toCursor(revision - 1) };
    items.push(change);
  }
  return { from, to, items, nextCursor: null };
}
