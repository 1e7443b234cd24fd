import {
  ANY,
  type EventData,
  jsonEvent,
  NO_STREAM,
  type RecordedEvent,
  StreamDeletedError,
  WrongExpectedVersionError,
} from '@eventstore/db-client';
import type { Sealed } from '../../domain/entities.js';
import type { Attempt, Calls } from './calls.js';
import { readLastEvent } from './read.js';

/** A stream for each wrapped data key, whose last event is the key. */
export class KeyStreams {
  constructor(
    private readonly calls: Calls,
    private readonly prefix: string,
  ) {}

  async read(owner: string): Promise<Sealed | undefined> {
    const current = await this.calls.run((attempt) => currentKey(attempt, this.prefix + owner));
    return current?.data as Sealed | undefined;
  }

  add(owner: string, wrapped: Sealed): Promise<void> {
    const event = keyEvent(wrapped);
    return this.calls.run(async ({ client, options }) => {
      try {
        await client.appendToStream(this.prefix + owner, event, { ...options, expectedRevision: NO_STREAM });
      } catch (error) {
        if (!(error instanceof WrongExpectedVersionError || error instanceof StreamDeletedError)) throw error;
      }
    });
  }

  replace(owner: string, wrapped: Sealed): Promise<void> {
    const stream = this.prefix + owner;
    const event = keyEvent(wrapped);
    return this.calls.run(async (attempt) => {
      const { client, options, signal } = attempt;
      const current = await currentKey(attempt, stream);
      if (!current || current.id === event.id) return;
      // First, so that no crash leaves a replaced key that a scavenge would keep.
      await client.setStreamMetadata(stream, { maxCount: 1 }, { ...options, expectedRevision: ANY });
      signal.throwIfAborted();
      await client.appendToStream(stream, event, { ...options, expectedRevision: current.revision });
    });
  }

  /** With a tombstone, because a scavenge keeps a stream's last event, which after a soft delete would be the key. */
  delete(owner: string): Promise<void> {
    const stream = this.prefix + owner;
    return this.calls.run(async (attempt) => {
      if (!(await currentKey(attempt, stream))) return;
      await attempt.client.tombstoneStream(stream, { ...attempt.options, expectedRevision: ANY }).catch(ignoreDeleted);
    });
  }
}

function keyEvent(wrapped: Sealed): EventData {
  return jsonEvent({ type: 'DataKeyWrapped', data: { ...wrapped } });
}

function currentKey(attempt: Attempt, stream: string): Promise<RecordedEvent | undefined> {
  return readLastEvent(attempt, stream).catch(ignoreDeleted);
}

function ignoreDeleted(error: unknown): undefined {
  if (error instanceof StreamDeletedError) return undefined;
  throw error;
}
