import { Pacer } from '../concurrency/pacer.js';
import { type EntityRef, KINDS } from '../domain/entities.js';
import { isEventType } from '../domain/events/evolve.js';
import { invalid } from '../domain/refusal.js';
import type { Entry, History } from '../domain/state/history.js';
import { by } from '../domain/state/tenant.js';
import { DEFAULT_PAGE_SIZE, fromCursor, type Page, type PageRequest, toCursor } from '../views/page.js';
import { eventSummary, eventView, type EventView } from './event-view.js';
import { parsePoint, revisionAtPoint } from './point.js';

export interface EventFilter extends PageRequest {
  entity?: string;
  actor?: string;
  type?: string;
  from?: string;
  to?: string;
  after?: number;
  order?: 'asc' | 'desc';
}

export async function listEvents(history: History, filter: EventFilter): Promise<Page<EventView>> {
  const { limit = DEFAULT_PAGE_SIZE } = filter;
  const items: EventView[] = [];
  for await (const event of matchingEvents(history, filter)) {
    if (items.length === limit) return { items, nextCursor: toCursor((items.at(-1) as EventView).revision) };
    items.push(event);
  }
  return { items, nextCursor: null };
}

/** A bad filter is refused at once, not when the first event is asked for. */
export function matchingEvents(history: History, filter: EventFilter): AsyncIterable<EventView> {
  const { first, last } = spanOf(history, filter);
  const matches = matcherOf(history, filter);
  return (async function* () {
    const pacer = new Pacer();
    for (let step = 0; step <= last - first; step++) {
      if (pacer.isDue) await pacer.rest();
      const entry = history.entry(filter.order === 'desc' ? last - step : first + step) as Entry;
      if (matches(entry)) yield eventView(history, entry);
    }
  })();
}

function spanOf(
  history: History,
  { from, to, after = 0, cursor, order }: EventFilter,
): { first: number; last: number } {
  const start = from === undefined ? { revision: 1 } : parsePoint(history, from, 'from');
  const first = Math.max(after + 1, 'revision' in start ? start.revision : history.revisionAt(start.time - 1) + 1);
  const last = to === undefined ? history.revision : revisionAtPoint(history, to, 'to');
  const seen = fromCursor(cursor);
  return order === 'desc'
    ? { first, last: Math.min(last, (seen || Infinity) - 1) }
    : { first: Math.max(first, seen + 1), last };
}

function matcherOf(history: History, { entity, actor, type, q }: EventFilter): (entry: Entry) => boolean {
  const types = type?.split(',').map((name) => name.trim());
  const unknownType = types?.find((name) => !isEventType(name));
  if (unknownType !== undefined) throw invalid('type', `${JSON.stringify(unknownType)} is not an event type`);
  const entities = entity === undefined ? undefined : entitiesCalled(history, entity);
  const actors = actor === undefined ? undefined : [actor, ...history.idsEver('user', by.email(actor))];
  const wanted = q?.trim().toLowerCase();
  return (entry) =>
    (!types || types.includes(entry.event.type)) &&
    (!actors || actors.includes(entry.command.actor) || entry.command.via === actor) &&
    (!entities || entities.some((ref) => concerns(entry, ref))) &&
    (!wanted || Object.values(eventSummary(history, entry)).join(' ').toLowerCase().includes(wanted));
}

/** Deleted ones too: a name may have stood for several things over time. */
function entitiesCalled(history: History, text: string): EntityRef[] {
  return KINDS.flatMap((kind) => {
    const named = [by.identifier(text), by.name(text), by.email(text)].flatMap((key) => [
      ...history.idsEver(kind, key),
    ]);
    return [...named, ...(history.versionsOf(kind, text).length > 0 ? [text] : [])].map((id) => ({ kind, id }));
  });
}

/** An attachment is in the history of its app and of its API, and so on for every event that names two entities. */
function concerns(entry: Entry, { kind, id }: EntityRef): boolean {
  if (entry.kind === kind) return entry.id === id;
  const { data } = entry.event;
  if (kind === 'api') return ('apiId' in data && data.apiId === id) || ('apiIds' in data && data.apiIds.includes(id));
  if (kind === 'app') return 'clientIds' in data && data.clientIds.includes(id);
  return kind === 'role' && 'roleId' in data && data.roleId === id;
}
