import { withDeadline } from './deadline.js';

const LONGEST_EXTENSION_MS = 60_000;
const LATE = Symbol('late');

/** Counts the time that this process spends computing, so that a deadline for a store does not count it. */
export class WorkClock {
  private finishedMs = 0;
  private runningSince: number | undefined;

  /** Runs `work` and counts its duration. Calls must not overlap. */
  async time<T>(work: () => Promise<T>): Promise<T> {
    this.runningSince = performance.now();
    try {
      return await work();
    } finally {
      this.finishedMs = this.workedMs();
      this.runningSince = undefined;
    }
  }

  /** As `withDeadline`, extended by the work that is timed meanwhile. */
  async withDeadline<T>(pending: Promise<T>, milliseconds: number, onLate: () => T): Promise<T> {
    const [began, workedBefore] = [performance.now(), this.workedMs()];
    for (let left = milliseconds; left >= 1;) {
      const first = await withDeadline<T | typeof LATE>(pending, left, () => LATE);
      if (first !== LATE) return first;
      const extension = Math.min(this.workedMs() - workedBefore, LONGEST_EXTENSION_MS);
      left = began + milliseconds + extension - performance.now();
    }
    return onLate();
  }

  private workedMs(): number {
    return this.finishedMs + (this.runningSince === undefined ? 0 : performance.now() - this.runningSince);
  }
}
