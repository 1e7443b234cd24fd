import { setTimeout as pause } from 'node:timers/promises';
import { START } from '@eventstore/db-client';
import type { Attempt, Calls } from './calls.js';
import { readLastEvent } from './read.js';

const RESUBSCRIBE_MS = 250;

/** Calls back for each new event, and on each connection for those missed before it, until the calls are closed. */
export async function watchStream(calls: Calls, stream: string, onAppend: () => void): Promise<void> {
  while (!calls.closed) {
    // Reads and appends report an outage; all there is to do here is to try again.
    await calls.run((attempt) => follow(attempt, stream, onAppend)).catch(() => undefined);
    await pause(RESUBSCRIBE_MS, undefined, { ref: false });
  }
}

async function follow(attempt: Attempt, stream: string, onAppend: () => void): Promise<void> {
  const { client, options, signal, retired, liftDeadline } = attempt;
  // A named start, which is exclusive, leaves no gap. Where "the end" is might be settled after the confirmation.
  const fromRevision = (await readLastEvent(attempt, stream))?.revision ?? START;
  if (retired.aborted) return;
  const subscription = client.subscribeToStream(stream, { ...options, fromRevision });
  const unsubscribe = (): void => void subscription.unsubscribe().catch(() => undefined);
  const notify = (): void => {
    if (!signal.aborted) onAppend();
  };
  signal.addEventListener('abort', unsubscribe, { once: true });

  await new Promise<void>((resolve, reject) => {
    // Another call may be the first to find that the server has gone silent.
    retired.addEventListener('abort', () => resolve(), { once: true, signal });
    subscription.on('confirmation', () => {
      liftDeadline();
      notify();
    });
    subscription.on('data', notify).on('end', resolve).on('error', reject);
  });
}
