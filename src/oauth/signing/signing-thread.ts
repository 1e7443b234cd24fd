import { Worker } from 'node:worker_threads';
import type { Signer } from './batch.js';

/** Small enough that the thread signs one batch while the event loop is reading the requests of the next. */
const BATCH_SIZE = 8;

interface Waiter {
  resolve(token: string): void;
  reject(error: Error): void;
}

/**
 * Signs in batches on a thread of its own. Handing one job to Node's pool costs the event loop more than an ES256
 * signature takes, so for that algorithm the hand-over is shared. No request waits for a batch to fill.
 */
export class SigningThread {
  private worker: Worker | undefined;
  private filling: { signer: Signer; payloads: string[]; waiters: Waiter[] } | undefined;
  private signerOfThread: Signer | undefined;
  private readonly sent: Waiter[][] = [];
  private flushIsDue = false;

  /** Ahead of the first request, which would otherwise wait for the thread's code to be read. */
  start(): Worker {
    if (this.worker) return this.worker;
    const worker = new Worker(new URL('./worker.js', import.meta.url), { execArgv: [] });
    let cause = new Error('The signing thread ended');
    worker.on('message', (lines: string) => {
      const tokens = lines.split('\n');
      this.sent.shift()?.forEach((waiter, index) => waiter.resolve(tokens[index] as string));
    });
    worker.on('error', (error) => (cause = error));
    worker.on('exit', () => {
      this.worker = undefined;
      this.signerOfThread = undefined;
      for (const waiter of this.sent.splice(0).flat()) waiter.reject(cause);
    });
    // A request's own socket keeps the process alive while it waits.
    worker.unref();
    return (this.worker = worker);
  }

  sign(signer: Signer, payload: string): Promise<string> {
    if (this.filling && this.filling.signer !== signer) this.flush();
    const batch = (this.filling ??= { signer, payloads: [], waiters: [] });
    const token = new Promise<string>((resolve, reject) => batch.waiters.push({ resolve, reject }));
    if (batch.payloads.push(payload) === BATCH_SIZE) this.flush();
    else if (!this.flushIsDue) {
      this.flushIsDue = true;
      setImmediate(() => {
        this.flushIsDue = false;
        this.flush();
      });
    }
    return token;
  }

  private flush(): void {
    if (!this.filling) return;
    const { signer, payloads, waiters } = this.filling;
    this.filling = undefined;
    this.sent.push(waiters);
    const worker = this.start();
    if (signer !== this.signerOfThread) worker.postMessage(signer);
    this.signerOfThread = signer;
    worker.postMessage(payloads.join('\n'));
  }
}
