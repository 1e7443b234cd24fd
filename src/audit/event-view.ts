import { PROVIDER_ACTOR } from '../domain/built-ins.js';
import type { Kind } from '../domain/entities.js';
import type { TenantEvent } from '../domain/events/evolve.js';
import type { Entry, History } from '../domain/state/history.js';
import { type BeforeAndAfter, compareEntity, labelOf } from './fields.js';
import { sentenceOf } from './sentence.js';

/** Who did what, when and why. */
export interface EventSummary {
  revision: number;
  type: string;
  at: string;
  actor: string;
  actorName: string;
  via: string | null;
  reason: string | null;
  summary: string;
}

export interface NamedEntity {
  kind: Kind;
  id: string;
  name: string;
}

export interface EventView extends EventSummary, BeforeAndAfter {
  commandId: string;
  commandRevision: number;
  entity: NamedEntity;
  data: Record<string, unknown>;
}

export function eventSummary(history: History, entry: Entry): EventSummary {
  const { revision, event, command } = entry;
  const { at, actor, via, reason } = command;
  const actorName = actor.startsWith(PROVIDER_ACTOR)
    ? actor.slice(PROVIDER_ACTOR.length)
    : labelOf(via === null ? 'app' : 'user', actor, history.at(command.firstRevision - 1));
  const summary = sentenceOf(event, entry, history.at(revision - 1), history.at(revision));
  return { revision, type: event.type, at, actor, actorName, via, reason, summary };
}

export function eventView(history: History, entry: Entry): EventView {
  const { revision, kind, id } = entry;
  const [before, after] = [history.at(revision - 1), history.at(revision)];
  return {
    ...eventSummary(history, entry),
    commandId: entry.command.id,
    commandRevision: entry.command.lastRevision,
    entity: { kind, id, name: labelOf(kind, id, after, before) },
    data: publicData(entry.event),
    ...compareEntity(before, after, entry),
  };
}

/** An event's data without what is secret, even in sealed or hashed form. */
export function publicData({ data }: TenantEvent): Record<string, unknown> {
  const { digest, privateKey, clientSecret, personal, ...shown } = data as Record<string, unknown>;
  if (personal === null) return { ...shown, erased: true };
  const { passwordHash, secondFactor, passwordLink, ...profile } = (personal ?? {}) as Record<string, unknown>;
  return { ...shown, ...profile };
}
