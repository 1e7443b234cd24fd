import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Refused } from './admin-client.js';
import { Unreachable } from './server-connection.js';

const ATTEMPTS = 3;
const PAUSE_MS = 1000;

/** Make them once for a command, and send the same ones with each attempt. */
export function commandHeaders(reason: string): Record<string, string> {
  const oneLine = reason.replace(/[\s\p{Cc}]+/gu, ' ');
  // Headers carry bytes, and the server reads these as UTF-8.
  return { 'idempotency-key': randomUUID(), 'grantbook-reason': Buffer.from(oneLine).toString('latin1') };
}

/** Repeats a command whose outcome is unknown. It must carry the same Idempotency-Key each time. */
export async function withRetries<Answer>(send: () => Promise<Answer>): Promise<Answer> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await send();
    } catch (error) {
      const mayPass =
        error instanceof Unreachable || (error instanceof Refused && error.problem.code === 'unavailable');
      if (!mayPass || attempt === ATTEMPTS) throw error;
      await sleep(PAUSE_MS);
    }
  }
}
