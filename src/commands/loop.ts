import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { withDeadline } from '../concurrency/deadline.js';
import { COMMAND_SLICE_MS, Pacer } from '../concurrency/pacer.js';
import { Semaphore } from '../concurrency/semaphore.js';
import { WorkClock } from '../concurrency/work-clock.js';
import { SYSTEM_ACTOR } from '../domain/built-ins.js';
import { recordExpiries } from '../domain/decisions/expiry.js';
import { requireInvariants } from '../domain/decisions/invariants.js';
import type { TenantEvent } from '../domain/events/evolve.js';
import { Refusal } from '../domain/refusal.js';
import { Draft } from '../domain/state/draft.js';
import type { Tenant } from '../domain/state/tenant.js';
import { Fatal, Unavailable } from '../domain/unavailable.js';
import type { SealingKey } from '../keyring/sealing-key.js';
import type { Ledger } from '../stores/ledger/ledger.js';
import type { Projector } from '../stores/read-models/projector.js';
import { FreshValues } from './fresh-values.js';
import { BLANK_IDEMPOTENCY, RepeatGuard } from './idempotency.js';
import { type Applied, type CommandContext, type CommandOptions, noAnswer, type Plan, type Settled } from './plan.js';

const STORE_DEADLINE_MS = 4500;
const VISIBILITY_DEADLINE_MS = 5000;
const RETRY_PROJECTION_MS = 100;
/** Within the 1 MiB that older EventStoreDB servers take in one append. */
const MOST_EXPIRIES_AT_ONCE = 500;

/** Runs every command: catch up, decide, append at the expected revision, retry on conflict, wait until projected. */
export class CommandLoop {
  // One at a time on each node, so that conflicts arise only between nodes.
  private readonly queue = new Semaphore(1);
  private readonly clock = new WorkClock();

  constructor(
    private readonly ledger: Ledger,
    private readonly projector: Projector,
  ) {}

  get tenantKey(): SealingKey {
    return this.ledger.keys.tenantKey;
  }

  async run<Result>(plan: Plan<Result>, options: CommandOptions): Promise<Applied<Result>> {
    const abandon = new AbortController();
    const settling = this.queue.take(() => this.settle(plan, options, abandon.signal));
    const { before, tenant, context } = await this.clock.withDeadline(settling, STORE_DEADLINE_MS, () => {
      abandon.abort();
      return storeIsLate();
    });
    await plan.effect?.();
    return {
      result: await plan.answer(tenant, context, before),
      revision: tenant.revision,
      targetRevision: plan.target && tenant.get(plan.target.kind, plan.target.id)?.revision,
      visible: await this.becomesVisible(plan),
    };
  }

  /** A dry run: decides and checks the command as `run` does, but stores nothing. */
  async preview(plan: Plan<unknown>, options: CommandOptions): Promise<{ before: Tenant; after: Draft }> {
    await withDeadline(this.ledger.catchUp(), STORE_DEADLINE_MS, storeIsLate);
    const [current, now] = [this.ledger.history.now(), this.ledger.nextTime()];
    const before = new Draft(current, new Date(now).toISOString()).apply(this.dueEvents(current, now));
    await options.authorize?.(before);
    const commandId = randomUUID();
    const context = { fresh: new FreshValues(this.tenantKey, commandId), now };
    const after = await decideOnDraft(before, plan, options, context);
    const { actor, via = null, reason = null } = options;
    const idempotency = options.idempotencyKey === undefined ? undefined : BLANK_IDEMPOTENCY;
    const header = { commandId, at: after.at, actor, via, reason, idempotency };
    await this.ledger.requireRoomFor(before.revision, after.events, header);
    return { before, after };
  }

  /** Every node calls this often. The append's expected revision lets only one of them record each expiry. */
  async recordExpiries(): Promise<void> {
    if (this.ledger.history.unrecordedExpiries(Date.now()).length > 0)
      await this.run({ decide: () => [], answer: noAnswer }, { actor: SYSTEM_ACTOR });
  }

  private dueEvents(tenant: Tenant, now: number): TenantEvent[] {
    return recordExpiries(tenant, this.ledger.history.unrecordedExpiries(now).slice(0, MOST_EXPIRIES_AT_ONCE));
  }

  private async settle(plan: Plan<unknown>, options: CommandOptions, abandoned: AbortSignal): Promise<Settled> {
    const { ledger } = this;
    const commandId = randomUUID();
    const fresh = new FreshValues(this.tenantKey, commandId, options.idempotencyKey);
    const { actor, via = null, reason = null } = plan.author ?? options;
    const { idempotencyKey } = options;
    const repeats =
      idempotencyKey === undefined ? undefined : new RepeatGuard(ledger, plan, { ...options, idempotencyKey });

    for (let conflicts = 0; ; conflicts++) {
      abandoned.throwIfAborted();
      await ledger.catchUp();
      // Read the tenant before looking for a repeat, so that events stored during the lookup cause a conflict.
      const [tenant, now] = [ledger.history.now(), ledger.nextTime()];
      // Expiries are recorded first, so that no decision sees access that has ended, and history stays in order.
      const expiries = this.dueEvents(tenant, now);
      if (expiries.length > 0) {
        await ledger.append(tenant.revision, expiries, {
          commandId: randomUUID(),
          at: new Date(now).toISOString(),
          actor: SYSTEM_ACTOR,
          via: null,
          reason: 'It expired',
        });
        continue;
      }
      await options.authorize?.(tenant);
      const earlier = await repeats?.findEarlier();
      if (earlier) return earlier;

      const context = { fresh, now };
      const { events, at } = await this.clock.time(() => decideOnDraft(tenant, plan, options, context));
      if (events.length === 0) return { before: tenant, tenant, context };

      const idempotency = await repeats?.record(context);
      abandoned.throwIfAborted();
      const header = { commandId, at, actor, via, reason, idempotency };
      const outcome = await ledger.append(tenant.revision, events, header, (work) => this.clock.time(work));
      if (outcome === 'appended')
        return { before: tenant, tenant: ledger.history.at(tenant.revision + events.length), context };
      if (conflicts > 0) await sleep(Math.random() * Math.min(conflicts, 10));
    }
  }

  private async becomesVisible({ erases }: Plan<unknown>): Promise<boolean> {
    let late = false;
    const keepTrying = async (): Promise<boolean> => {
      while (!late) {
        try {
          await Promise.all([this.projector.project(), erases && this.ledger.finishErasures()]);
          return true;
        } catch (error) {
          if (!(error instanceof Unavailable || error instanceof Fatal)) throw error;
          await sleep(RETRY_PROJECTION_MS);
        }
      }
      return false;
    };
    return withDeadline(keepTrying(), VISIBILITY_DEADLINE_MS, () => {
      late = true;
      return false;
    });
  }
}

function storeIsLate(): never {
  throw new Unavailable('The event store did not answer in time');
}

export async function decideOnDraft(
  tenant: Tenant,
  plan: Plan<unknown>,
  options: CommandOptions,
  context: CommandContext,
): Promise<Draft> {
  requireMatch(tenant, plan, options);
  const draft = new Draft(tenant, new Date(context.now).toISOString());
  const events = await plan.decide(tenant, context);
  const pacer = new Pacer(COMMAND_SLICE_MS);
  for (const event of events) {
    if (pacer.isDue) await pacer.rest();
    draft.apply([event]);
  }
  requireInvariants(tenant, draft);
  await plan.review?.(tenant, draft);
  return draft;
}

function requireMatch(tenant: Tenant, { target }: Plan<unknown>, { ifMatch }: CommandOptions): void {
  // A missing target is left for the decision to report, as RFC 9110, 13.2.1 asks.
  const revision = target ? tenant.get(target.kind, target.id)?.revision : tenant.revision;
  if (!ifMatch || revision === undefined || ifMatch.includes(revision)) return;
  const what = target ? 'It' : 'The configuration';
  throw new Refusal(
    'stale',
    'precondition_failed',
    `${what} has changed since it was read, and is now at revision ${revision}.`,
  );
}
