import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 0.5;

/** Cuts long work into short slices, so that token requests are served between them. */
export class Pacer {
  private sliceEndsAt = performance.now() + SLICE_MS;

  /** Asked separately from `rest`, because awaiting in every round of a long loop would double its cost. */
  get isDue(): boolean {
    return performance.now() > this.sliceEndsAt;
  }

  async rest(): Promise<void> {
    await nextTurn();
    this.sliceEndsAt = performance.now() + SLICE_MS;
  }
}
