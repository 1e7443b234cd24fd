import { BACKWARDS, END, type ReadStreamOptions, type RecordedEvent, StreamNotFoundError } from '@eventstore/db-client';
import type { Attempt } from './calls.js';

/** All that was asked for, or an error. A missing stream is empty. */
export async function readEvents(attempt: Attempt, stream: string, range: ReadStreamOptions): Promise<RecordedEvent[]> {
  const { client, options, signal, progressed } = attempt;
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
    if (!(error instanceof StreamNotFoundError)) throw error;
  }
  // A cancelled read ends just as a complete one does.
  signal.throwIfAborted();
  return events;
}

export async function readLastEvent(attempt: Attempt, stream: string): Promise<RecordedEvent | undefined> {
  const [last] = await readEvents(attempt, stream, { direction: BACKWARDS, fromRevision: END, maxCount: 1 });
  return last;
}
