import { setTimeout as pause } from 'node:timers/promises';
import { BACKWARDS, END, type ReadStreamOptions, type RecordedEvent, StreamNotFoundError } from '@eventstore/db-client';
import type { Attempt } from './calls.js';

const WAIT_FOR_INDEX_MS = 1500;
const LONGEST_PAUSE_MS = 100;

/** All that was asked for, or an error. Undefined for a stream that never existed or is soft-deleted. */
export async function readEvents(
  attempt: Attempt,
  stream: string,
  range: ReadStreamOptions,
): Promise<RecordedEvent[] | undefined> {
  const { client, options, signal, progressed } = attempt;
  signal.throwIfAborted();
  const reading = client.readStream(stream, { ...options, ...range });
  // The client may emit an error after the loop has stopped listening.
  reading.on('error', () => undefined);
  const cancel = (): void => void reading.cancel().catch(() => undefined);
  signal.addEventListener('abort', cancel, { once: true });

  const events: RecordedEvent[] = [];
  try {
    for await (const { event } of reading) {
      if (event) events.push(event);
      if (!signal.aborted) progressed();
    }
  } catch (error) {
    if (error instanceof StreamNotFoundError) return undefined;
    throw error;
  } finally {
    signal.removeEventListener('abort', cancel);
  }
  // A cancelled read ends just as a complete one does.
  signal.throwIfAborted();
  return events;
}

export async function readLastEvent(attempt: Attempt, stream: string): Promise<RecordedEvent | undefined> {
  return (await readEvents(attempt, stream, { direction: BACKWARDS, fromRevision: END, maxCount: 1 }))?.[0];
}

/**
 * The server answers a conflict at once, but shows the write that won only when it has indexed it. This reads until
 * something is found, and gives undefined if that takes too long.
 */
export async function whenIndexed<T>({ signal }: Attempt, read: () => Promise<T | undefined>): Promise<T | undefined> {
  const giveUpAt = performance.now() + WAIT_FOR_INDEX_MS;
  for (let pauseMs = 2; ; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
    const found = await read();
    if (found !== undefined || performance.now() > giveUpAt) return found;
    await pause(pauseMs, undefined, { signal });
  }
}
