import type { EventSummary } from '../../audit/event-view.js';
import { table, toSeconds } from '../output.js';

export function eventTable(events: readonly EventSummary[]): string[] {
  const rows = events.map(({ revision, at, actorName, approvedByName, summary, reason }) => [
    revision,
    toSeconds(at),
    approvedByName ? `${actorName}, approved by ${approvedByName}` : actorName,
    reason ? `${summary} (${reason})` : summary,
  ]);
  return table(['REV', 'WHEN', 'WHO', 'WHAT (WHY)'], rows);
}
