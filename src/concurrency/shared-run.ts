/**
 * Runs a task for many callers, one run at a time. A caller always gets a run that began after its call, so the result
 * is never stale. All callers that arrive during one run share the next.
 */
export class SharedRun<T> {
  private running: Promise<T> | undefined;
  private next: Promise<T> | undefined;

  constructor(private readonly task: () => Promise<T>) {}

  run(): Promise<T> {
    if (this.next) return this.next;
    if (!this.running) return this.start();
    const startNext = (): Promise<T> => {
      this.next = undefined;
      return this.start();
    };
    this.next = this.running.then(startNext, startNext);
    return this.next;
  }

  private start(): Promise<T> {
    this.running = this.task().finally(() => {
      this.running = undefined;
    });
    return this.running;
  }
}
