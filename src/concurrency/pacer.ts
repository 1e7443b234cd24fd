import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 0.5;
/** Commands pause less often than other work, because other commands are waiting for them. */
export const COMMAND_SLICE_MS = 8;
/** An iteration of the event loop that takes longer than this had other work in it. */
const IDLE_TURN_MS = 0.1;
const LONGEST_REST_MS = 2;

/** Cuts long work into short slices, so that token requests are served between them. */
export class Pacer {
  private sliceEndsAt: number;

  constructor(private readonly sliceMs = SLICE_MS) {
    this.sliceEndsAt = performance.now() + sliceMs;
  }

  /** Asked separately from `rest`, because awaiting in every round of a long loop would double its cost. */
  get isDue(): boolean {
    return performance.now() > this.sliceEndsAt;
  }

  /**
   * Yields until the event loop is idle, or for `LONGEST_REST_MS`. A token request takes several iterations of the
   * loop, and a slice in each of them would add up.
   */
  async rest(): Promise<void> {
    const backAt = performance.now() + LONGEST_REST_MS;
    let turnBegan: number;
    do {
      turnBegan = performance.now();
      await nextTurn();
    } while (performance.now() - turnBegan > IDLE_TURN_MS && performance.now() < backAt);
    this.sliceEndsAt = performance.now() + this.sliceMs;
  }
}

/** Takes every item of a lazy or long sequence, resting between slices. An undefined result is left out. */
export async function mapPaced<T, Result>(
  items: Iterable<T>,
  map: (item: T) => Result | undefined,
  pacer = new Pacer(),
): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) {
    const result = map(item);
    if (result !== undefined) results.push(result);
    if (pacer.isDue) await pacer.rest();
  }
  return results;
}
