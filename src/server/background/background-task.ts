import type { Logger } from 'pino';
import { Fatal, Unavailable } from '../../domain/unavailable.js';

export interface TaskOwner {
  log: Logger;
  /** Stops the node. */
  fail(error: Fatal): void;
}

/** Background work that repeats, and can be prompted. An outage is logged when it begins and ends, not on every try. */
export class BackgroundTask {
  private readonly timer: NodeJS.Timeout;
  private running = false;
  private prompted = false;
  private stopped = false;
  private failing = false;

  constructor(
    private readonly name: string,
    everyMs: number,
    private readonly work: () => Promise<unknown>,
    private readonly owner: TaskOwner,
  ) {
    this.timer = setInterval(() => this.prompt(), everyMs).unref();
  }

  prompt(): void {
    this.prompted = true;
    if (!this.running) void this.runWhilePrompted();
  }

  stop(): void {
    this.stopped = true;
    clearInterval(this.timer);
  }

  private async runWhilePrompted(): Promise<void> {
    this.running = true;
    while (this.prompted && !this.stopped) {
      this.prompted = false;
      try {
        await this.work();
        if (this.failing) this.owner.log.info({ chore: this.name }, 'recovered');
        this.failing = false;
      } catch (error) {
        if (!this.stopped) this.report(error);
      }
    }
    this.running = false;
  }

  private report(error: unknown): void {
    const { owner, name: chore } = this;
    if (error instanceof Fatal) owner.fail(error);
    else if (!(error instanceof Unavailable)) owner.log.error({ chore, err: error }, 'failed');
    else if (!this.failing) owner.log.warn({ chore, reason: error.message }, 'waiting for a store');
    this.failing = true;
  }
}
