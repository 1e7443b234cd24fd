import type { DiffView } from '../../audit/diff.js';
import type { EventView } from '../../audit/event-view.js';
import type { Page } from '../../views/page.js';
import { call } from '../data/admin-api.js';
import { type Query, withQuery } from '../state/address.js';

/** A change is a whole command, which can have many events. It takes effect at its last revision. */
export interface Neighbours {
  /** The last event of the change that is in force. */
  current?: EventView;
  previous?: number;
  next?: number;
}

async function firstEvent(query: Query): Promise<EventView | undefined> {
  return (await call<Page<EventView>>(withQuery('/audit/events', { ...query, limit: 1 }))).items[0];
}

/** The end of the last whole command at a revision. An empty diff says so without listing the command's events. */
async function inForceAt(revision: number): Promise<number | undefined> {
  if (revision < 1) return undefined;
  return (await call<DiffView>(withQuery('/audit/diff', { from: revision, to: revision }))).to || undefined;
}

async function changeAt(moment: string): Promise<EventView | undefined> {
  const last = await firstEvent({ to: moment, order: 'desc' });
  if (!last || last.revision === last.commandRevision) return last;
  const revision = await inForceAt(last.revision);
  return revision === undefined ? undefined : firstEvent({ from: revision });
}

export async function neighboursOf(moment: string): Promise<Neighbours> {
  const current = await changeAt(moment);
  const [previous, following] = await Promise.all([
    current && inForceAt(current.revision - 1),
    firstEvent({ after: current?.revision }),
  ]);
  return { current, previous, next: following?.commandRevision };
}
