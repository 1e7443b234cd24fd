import { setImmediate as nextTurn } from 'node:timers/promises';

/**
 * Runs a task for many callers, one run at a time. A caller always gets a run that began after its call, so the result
 * is never stale. All callers that arrive during one run share the next.
 */
export class SharedRun<T> {
  private running: Promise<T> | undefined;
  private next: Promise<T> | undefined;

  /** With `gathers`, a run waits for the end of the event loop's turn, so that the callers of that turn all share it. */
  constructor(
    private readonly task: () => Promise<T>,
    private readonly options: { gathers?: boolean } = {},
  ) {}

  run(): Promise<T> {
    if (this.next) return this.next;
    if (!this.running && !this.options.gathers) return this.start();
    const startNext = (): Promise<T> => {
      this.next = undefined;
      return this.start();
    };
    this.next = (this.running ?? nextTurn()).then(startNext, startNext);
    return this.next;
  }

  private start(): Promise<T> {
    this.running = this.task().finally(() => {
      this.running = undefined;
    });
    return this.running;
  }
}
