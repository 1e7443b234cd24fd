import type { Change, Entities, Kind } from '../entities.js';
import { evolve, type TenantEvent } from '../events/evolve.js';
import { perKind, Tables } from './tables.js';
import type { Tenant } from './tenant.js';

export interface DraftStep {
  readonly event: TenantEvent;
  readonly change: Change;
}

/** What a tenant would be after some events, at the cost of those events alone. The base is left untouched. */
export class Draft implements Tenant {
  readonly steps: DraftStep[] = [];
  private readonly changed = new Tables();
  private readonly touched = perKind(() => new Set<string>());

  constructor(
    private readonly base: Tenant,
    readonly at = '',
  ) {}

  get revision(): number {
    return this.base.revision + this.steps.length;
  }

  get events(): TenantEvent[] {
    return this.steps.map(({ event }) => event);
  }

  apply(events: readonly TenantEvent[]): this {
    for (const event of events) {
      const change = evolve(this, event, { revision: this.revision + 1, at: this.at });
      this.touched[change.kind].add(change.id);
      this.changed.put(change);
      this.steps.push({ event, change });
    }
    return this;
  }

  get<K extends Kind>(kind: K, id: string): Entities[K] | undefined {
    return (this.touched[kind].has(id) ? this.changed : this.base).get(kind, id);
  }

  find<K extends Kind>(kind: K, key: string): Iterable<Entities[K]> {
    return this.merge(kind, this.base.find(kind, key), this.changed.find(kind, key));
  }

  all<K extends Kind>(kind: K): Iterable<Entities[K]> {
    return this.merge(kind, this.base.all(kind), this.changed.all(kind));
  }

  private *merge<T extends { id: string }>(kind: Kind, base: Iterable<T>, changed: Iterable<T>): Iterable<T> {
    for (const entity of base) if (!this.touched[kind].has(entity.id)) yield entity;
    yield* changed;
  }
}

/** Makes several decisions as one: each sees the effect of those before it. */
export function inSteps(tenant: Tenant, ...decisions: ((tenant: Tenant) => TenantEvent[])[]): TenantEvent[] {
  const draft = new Draft(tenant);
  for (const decide of decisions) draft.apply(decide(draft));
  return draft.events;
}
