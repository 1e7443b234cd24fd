import { mapPaced } from '../concurrency/pacer.js';
import type { Entry, History } from '../domain/state/history.js';
import { eventSummary, type EventSummary } from './event-view.js';
import type { Explanation } from './explain.js';

const MOST_EVENTS = 2000;

/** Who made each change that an explanation refers to, when and why. The oldest is first; of too many, the newest are kept. */
export function eventsBehind(history: History, { because, scopes, conditions }: Explanation): Promise<EventSummary[]> {
  const revisions = new Set([because, ...[...scopes, ...conditions].map((each) => each.because)].flat());
  const kept = [...revisions].sort((a, b) => a - b).slice(-MOST_EVENTS);
  return mapPaced(kept, (revision) => eventSummary(history, history.entry(revision) as Entry));
}
