import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 0.5;
/** A turn of the event loop that takes longer than this had other work in it. */
const IDLE_TURN_MS = 0.1;
const LONGEST_REST_MS = 2;

/** Cuts long work into short slices, so that token requests are served between them. */
export class Pacer {
  private sliceEndsAt = performance.now() + SLICE_MS;

  /** Asked separately from `rest`, because awaiting in every round of a long loop would double its cost. */
  get isDue(): boolean {
    return performance.now() > this.sliceEndsAt;
  }

  /** A token request takes several turns, so on a busy node a slice in each of them would add up. */
  async rest(): Promise<void> {
    const backAt = performance.now() + LONGEST_REST_MS;
    let turnBegan: number;
    do {
      turnBegan = performance.now();
      await nextTurn();
    } while (performance.now() - turnBegan > IDLE_TURN_MS && performance.now() < backAt);
    this.sliceEndsAt = performance.now() + SLICE_MS;
  }
}
