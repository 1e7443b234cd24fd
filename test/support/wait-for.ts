import { setTimeout as pause } from 'node:timers/promises';

const POLL_MS = 25;
const GIVE_UP_MS = 60_000;

type Falsy = false | null | undefined;

/** Polls until the condition gives something truthy, and returns that. A condition that throws ends the wait. */
export async function waitFor<T>(what: string, condition: () => T | Falsy | Promise<T | Falsy>): Promise<T> {
  const deadline = Date.now() + GIVE_UP_MS;
  while (Date.now() < deadline) {
    const result = await condition();
    if (result) return result;
    await pause(POLL_MS);
  }
  throw new Error(`Gave up waiting for ${what}`);
}
