import { setImmediate as nextTurn } from 'node:timers/promises';
import { type EntityRef, KINDS } from '../domain/entities.js';
import { isEventType, type TenantEvent } from '../domain/events/evolve.js';
import { invalid } from '../domain/refusal.js';
import type { Entry, History } from '../domain/state/history.js';
import { by } from '../domain/state/tenant.js';
import { DEFAULT_PAGE_SIZE, fromCursor, type Page, type PageRequest, toCursor } from '../views/page.js';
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

export interface EventView {
  revision: number;
  type: string;
  at: string;
  actor: string;
  via: string | null;
  reason: string | null;
  commandId: string;
  data: Record<string, unknown>;
}

const ENTRIES_PER_TURN = 500;

export async function listEvents(history: History, filter: EventFilter): Promise<Page<EventView>> {
  const { limit = DEFAULT_PAGE_SIZE } = filter;
  const matches = matcherOf(history, filter);
  const found: Entry[] = [];
  for (const revision of revisionsToScan(history, filter)) {
    const entry = history.entry(revision) as Entry;
    if (matches(entry) && found.push(entry) > limit) break;
    // A long scan must not hold up token requests.
    if (revision % ENTRIES_PER_TURN === 0) await nextTurn();
  }
  const items = found.slice(0, limit).map(eventView);
  return { items, nextCursor: found.length > limit ? toCursor((items.at(-1) as EventView).revision) : null };
}

function eventView({ revision, event, command }: Entry): EventView {
  const { at, actor, via, reason, id: commandId } = command;
  return { revision, type: event.type, at, actor, via, reason, commandId, data: publicData(event) };
}

/** An event's data without what is secret, even in sealed form. */
export function publicData({ data }: TenantEvent): Record<string, unknown> {
  const { digest, privateKey, ...shown } = data as Record<string, unknown>;
  return shown;
}

function* revisionsToScan(history: History, { from, to, after = 0, cursor, order }: EventFilter): Iterable<number> {
  const start = from === undefined ? { revision: 1 } : parsePoint(history, from, 'from');
  const first = Math.max(after + 1, 'revision' in start ? start.revision : history.revisionAt(start.time - 1) + 1);
  const last = to === undefined ? history.revision : revisionAtPoint(history, to, 'to');
  const seen = fromCursor(cursor);
  if (order === 'desc')
    for (let revision = Math.min(last, (seen || Infinity) - 1); revision >= first; revision--) yield revision;
  else for (let revision = Math.max(first, seen + 1); revision <= last; revision++) yield revision;
}

function matcherOf(history: History, { entity, actor, type, q }: EventFilter): (entry: Entry) => boolean {
  const types = type?.split(',').map((name) => name.trim());
  const unknownType = types?.find((name) => !isEventType(name));
  if (unknownType !== undefined) throw invalid('type', `${JSON.stringify(unknownType)} is not an event type`);
  const entities = entity === undefined ? undefined : entitiesCalled(history, entity);
  const wanted = q?.trim().toLowerCase();
  return (entry) =>
    (!types || types.includes(entry.event.type)) &&
    (actor === undefined || entry.command.actor === actor || entry.command.via === actor) &&
    (!entities || entities.some((ref) => concerns(entry, ref))) &&
    (!wanted || JSON.stringify(eventView(entry)).toLowerCase().includes(wanted));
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
