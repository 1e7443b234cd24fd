import { Pacer } from '../concurrency/pacer.js';
import type { Draft } from '../domain/state/draft.js';
import type { Tenant } from '../domain/state/tenant.js';
import { publicData } from './event-view.js';
import { type Impact, impactOf } from './impact.js';
import { sentenceOf } from './sentence.js';

export interface PlannedEvent {
  type: string;
  summary: string;
  data: Record<string, unknown>;
}

export interface DryRunView {
  /** The revision it was decided on. */
  revision: number;
  events: PlannedEvent[];
  impact: Impact;
}

export async function describeDryRun(before: Tenant, after: Draft): Promise<DryRunView> {
  const pacer = new Pacer();
  const events: PlannedEvent[] = [];
  for (const { event, change } of after.steps) {
    if (pacer.isDue) await pacer.rest();
    events.push({ type: event.type, summary: sentenceOf(event, change, before, after), data: publicData(event) });
  }
  return { revision: before.revision, events, impact: await impactOf(before, after) };
}
