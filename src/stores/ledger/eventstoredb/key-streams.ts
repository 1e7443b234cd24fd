import { isDeepStrictEqual } from 'node:util';
import {
  ANY,
  type AppendExpectedRevision,
  type EventData,
  jsonEvent,
  NO_STREAM,
  type RecordedEvent,
  StreamDeletedError,
  WrongExpectedVersionError,
} from '@eventstore/db-client';
import type { Sealed } from '../../../domain/entities.js';
import { Misconfigured, type Warn } from '../../../domain/misconfigured.js';
import { TENANT_KEY_OWNER } from '../../../domain/names.js';
import { Fatal, Unavailable } from '../../../domain/unavailable.js';
import type { Attempt, Calls } from './calls.js';
import { keepOnlyLastEvent, limitsOn } from './metadata.js';
import { readLastEvent, whenIndexed } from './read.js';

/** A stream for each wrapped data key, whose last event is the key. Its event numbers need not start at 0. */
export class KeyStreams {
  constructor(
    private readonly calls: Calls,
    private readonly prefix: string,
    private readonly warn: Warn,
  ) {}

  async read(owner: string): Promise<Sealed | undefined> {
    const current = await this.calls.run((attempt) => this.readAndInspect(attempt, owner).catch(ignoreDeleted));
    return current?.data as Sealed | undefined;
  }

  add(owner: string, wrapped: Sealed): Promise<void> {
    const stream = this.prefix + owner;
    const event = keyEvent(wrapped);
    return this.calls.run((attempt) =>
      write(attempt, stream, event, NO_STREAM).catch((error: unknown) => {
        ignoreDeleted(error);
        if (owner !== TENANT_KEY_OWNER) return;
        throw new Fatal(`The stream ${stream} is deleted for good: use an EventStoreDB that never had this tenant.`);
      }),
    );
  }

  replace(owner: string, wrapped: Sealed, previous: Sealed | undefined): Promise<void> {
    const stream = this.prefix + owner;
    const event = keyEvent(wrapped);
    return this.calls.run(async (attempt) => {
      const current = await readLastEvent(attempt, stream).catch(ignoreDeleted);
      if (!current || current.id === event.id) return;
      if (previous && !isDeepStrictEqual({ ...(current.data as object) }, { ...previous })) return;
      // First, so that no crash leaves a replaced key that a scavenge would keep.
      await keepOnlyLastEvent(attempt, stream);
      attempt.signal.throwIfAborted();
      await write(attempt, stream, event, current.revision);
    });
  }

  /**
   * With a tombstone, because a scavenge keeps a stream's last event, which after a soft delete would be the key. For
   * the same reason, a stream that shows no key gets one too.
   */
  async delete(owner: string): Promise<void> {
    await this.calls.run(({ client, options }) =>
      client.tombstoneStream(this.prefix + owner, { ...options, expectedRevision: ANY }).catch(ignoreDeleted),
    );
  }

  /** A hidden key looks like an erased one, and until a scavenge it can still be saved. */
  private async readAndInspect(attempt: Attempt, owner: string): Promise<RecordedEvent | undefined> {
    const stream = this.prefix + owner;
    const current = await readLastEvent(attempt, stream);
    if (!current) {
      const limits = await limitsOn(attempt, stream, ['$tb', '$maxAge']);
      if (limits.length > 0) this.warn(hiddenKey(stream, limits));
    } else if (owner === TENANT_KEY_OWNER && (await limitsOn(attempt, stream, ['$maxAge'])).length > 0) {
      this.warn(`Remove $maxAge from the metadata of the stream ${stream}: nothing opens once that key has expired.`);
    }
    return current;
  }
}

/** Afterwards a read gives this key, or the one that won the race with it. */
async function write(
  attempt: Attempt,
  stream: string,
  event: EventData,
  expectedRevision: AppendExpectedRevision,
): Promise<void> {
  try {
    await attempt.client.appendToStream(stream, event, { ...attempt.options, expectedRevision });
  } catch (error) {
    if (!(error instanceof WrongExpectedVersionError)) throw error;
  }
  const newer = await whenIndexed(attempt, async () => {
    const last = await readLastEvent(attempt, stream);
    return last?.revision === expectedRevision ? undefined : last;
  });
  if (newer) return;
  const limits = await limitsOn(attempt, stream, ['$tb', '$maxAge']);
  if (limits.length > 0) throw new Misconfigured(hiddenKey(stream, limits));
  throw new Unavailable(`EventStoreDB does not yet show the key that it has stored in the stream ${stream}`);
}

function hiddenKey(stream: string, limits: readonly string[]): string {
  return (
    `The stream ${stream} shows no key, because it was deleted or truncated in EventStoreDB. ` +
    `Remove ${limits.join(' and ')} from its metadata before a scavenge runs.`
  );
}

function keyEvent(wrapped: Sealed): EventData {
  return jsonEvent({ type: 'DataKeyWrapped', data: { ...wrapped } });
}

function ignoreDeleted(error: unknown): undefined {
  if (error instanceof StreamDeletedError) return undefined;
  throw error;
}
