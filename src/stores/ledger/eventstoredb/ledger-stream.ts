import {
  type AppendToStreamOptions,
  type EventData,
  NO_STREAM,
  type RecordedEvent,
  WrongExpectedVersionError,
} from '@eventstore/db-client';
import { Misconfigured, type Warn } from '../../../domain/misconfigured.js';
import { Unavailable } from '../../../domain/unavailable.js';
import type { Attempt } from './calls.js';
import { limitsOn } from './metadata.js';
import { readEvents, whenIndexed } from './read.js';

/**
 * The stream of a ledger's events. The server numbers them from 0, so our revision n must be its n - 1. It reports no
 * error when a deleted or truncated stream breaks that rule, so every read and append checks.
 */
export class LedgerStream {
  /** How many events the server has said that it holds. A read waits until it shows them. */
  private stored = 0;
  private limitsChecked = false;

  constructor(
    readonly name: string,
    private readonly warn: Warn,
  ) {}

  async read(attempt: Attempt, after: number, limit: number): Promise<RecordedEvent[]> {
    const atLeast = Math.min(limit, this.stored - after);
    const events = await whenIndexed(attempt, async () => {
      const found = await this.readInPlace(attempt, after, limit);
      if (!found && after > 0) return undefined;
      return (found?.length ?? 0) >= atLeast ? (found ?? []) : undefined;
    });
    if (after === 0 || !events) await this.checkLimits(attempt, Boolean(events?.length));
    if (events) return events;
    throw new Unavailable(`EventStoreDB does not show events that it has stored in the stream ${this.name}`);
  }

  async append(attempt: Attempt, after: number, events: EventData[]): Promise<'appended' | 'conflict'> {
    // The server would take the append even if the earlier events are gone, and no node could then start.
    const [first] = await this.read(attempt, 0, 1);
    if (!first && after > 0) return 'conflict';

    const expectedRevision = after === 0 ? NO_STREAM : BigInt(after - 1);
    const options: AppendToStreamOptions = { ...attempt.options, expectedRevision };
    try {
      const { nextExpectedRevision } = await attempt.client.appendToStream(this.name, events, options);
      if (Number(nextExpectedRevision) !== after + events.length - 1) {
        const [atItsPlace] = (await this.readInPlace(attempt, after, 1)) ?? [];
        if (atItsPlace?.id !== events[0]?.id) throw this.damage();
      }
      this.stored = Math.max(this.stored, after + events.length);
      return 'appended';
    } catch (error) {
      if (!(error instanceof WrongExpectedVersionError)) throw error;
      if (typeof error.actualVersion === 'bigint') this.stored = Math.max(this.stored, Number(error.actualVersion) + 1);
      return 'conflict';
    }
  }

  private async readInPlace(attempt: Attempt, after: number, limit: number): Promise<RecordedEvent[] | undefined> {
    const events = await readEvents(attempt, this.name, { fromRevision: BigInt(after), maxCount: limit });
    if (events?.some(({ revision }, index) => Number(revision) !== after + index)) throw this.damage();
    return events;
  }

  /** A soft-deleted stream reads as one that never existed, and only its metadata tells them apart. */
  private async checkLimits(attempt: Attempt, isWhole: boolean): Promise<void> {
    if (isWhole && this.limitsChecked) return;
    const limits = await limitsOn(attempt, this.name, ['$tb', '$maxCount', '$maxAge']);
    this.limitsChecked = true;
    if (limits.length === 0) return;
    if (!isWhole) throw this.damage();
    this.warn(
      `Remove ${limits.join(' and ')} from the metadata of the stream ${this.name}: a ledger that has lost an event does not open.`,
    );
  }

  private damage(): Misconfigured {
    return new Misconfigured(
      `The stream ${this.name} has been deleted or truncated in EventStoreDB, so it cannot hold a whole ledger. ` +
        'Remove $tb, $maxCount and $maxAge from its metadata if no scavenge has run, ' +
        'or restore a backup into an EventStoreDB that never had this tenant.',
    );
  }
}
