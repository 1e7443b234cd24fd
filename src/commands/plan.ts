import type { DryRunView } from '../audit/dry-run.js';
import type { EntityRef } from '../domain/entities.js';
import type { TenantEvent } from '../domain/events/evolve.js';
import type { Tenant } from '../domain/state/tenant.js';
import type { FreshValues } from './fresh-values.js';

export interface CommandOptions {
  actor: string;
  via?: string;
  reason?: string;
  idempotencyKey?: string;
  /** The revisions, any of which the command's target must be at. */
  ifMatch?: readonly number[];
  dryRun?: boolean;
  /** Throws unless the caller may run the command on this revision. The server's own commands have none. */
  authorize?(tenant: Tenant): Promise<void>;
}

export interface CommandContext {
  fresh: FreshValues;
  now: number;
}

/** All that differs from one command to the next. The loop does the rest. */
export interface Plan<Result> {
  /** The entity whose ETag guards the command. With none, the ETag is the ledger's revision. */
  target?: EntityRef;
  /** What a repeat under the same Idempotency-Key must equal. By default, the command's name and input. */
  request?: unknown;
  /** The user whose personal data the request holds. */
  personalDataOf?(context: CommandContext): string;
  /** Compares what `request` must leave out with how the first command left the tenant. */
  isSameRequest?(tenant: Tenant, context: CommandContext): Promise<boolean>;
  /** It is not done until the user's key is gone. */
  erases?: boolean;
  /** What the command does outside the ledger, once its decision has passed. */
  effect?(): Promise<void>;
  decide(tenant: Tenant, context: CommandContext): TenantEvent[] | Promise<TenantEvent[]>;
  /** Read from the tenant as the command left it, so that a repeat can be answered the same way. */
  answer(tenant: Tenant, context: CommandContext, before: Tenant): Result | Promise<Result>;
}

/** A command that has been appended, now or earlier, or that had nothing to append. */
export interface Settled {
  before: Tenant;
  tenant: Tenant;
  context: CommandContext;
}

export type Outcome<Result> = Applied<Result> | { dryRun: DryRunView };

export interface Applied<Result> {
  result: Result;
  revision: number;
  /** Of the command's target, if it still exists. */
  targetRevision: number | undefined;
  /** False when the change is stored but tokens do not reflect it yet. */
  visible: boolean;
}

export const noAnswer = (): undefined => undefined;
