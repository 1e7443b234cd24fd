import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Check, Order, Signer } from './orders.js';

/** More would wait for the one event loop that feeds them. */
const MOST_THREADS = Math.min(availableParallelism(), 4);

interface Waiter {
  resolve(results: unknown[]): void;
  reject(error: Error): void;
}

/** Takes orders in turn. It starts when it is first needed, and again if it has ended. */
class SignatureThread {
  private worker: Worker | undefined;
  private signer: Signer | undefined;
  private readonly waiters: Waiter[] = [];

  get backlog(): number {
    return this.waiters.length;
  }

  start(): Worker {
    if (this.worker) return this.worker;
    const worker = new Worker(new URL('./worker.js', import.meta.url), { execArgv: [] });
    let cause = new Error('A signature thread ended');
    worker.on('message', (results: unknown[]) => this.waiters.shift()?.resolve(results));
    worker.on('error', (error) => (cause = error));
    worker.on('exit', () => {
      this.worker = undefined;
      this.signer = undefined;
      for (const waiter of this.waiters.splice(0)) waiter.reject(cause);
    });
    // A request's own socket keeps the process alive while it waits.
    worker.unref();
    return (this.worker = worker);
  }

  sign(signer: Signer, payloads: string[]): Promise<string[]> {
    // Sending a key costs more than sending the batch.
    const order = { signer: signer === this.signer ? undefined : signer, payloads };
    this.signer = signer;
    return this.send(order) as Promise<string[]>;
  }

  check(checks: Check[]): Promise<boolean[]> {
    return this.send({ checks }) as Promise<boolean[]>;
  }

  private send(order: Order): Promise<unknown[]> {
    return new Promise((resolve, reject) => {
      this.start().postMessage(order);
      this.waiters.push({ resolve, reject });
    });
  }
}

/** One thread keeps up with the event loop on ES256, and a second would only compete with it for the cores. */
export const firstThread = new SignatureThread();

const otherThreads = Array.from({ length: MOST_THREADS - 1 }, () => new SignatureThread());

/** For RSA. The first wins a tie, so a quiet node runs no other. */
export function leastBusyThread(): SignatureThread {
  return otherThreads.reduce((best, thread) => (thread.backlog < best.backlog ? thread : best), firstThread);
}
