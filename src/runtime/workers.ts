import cluster, { type Worker } from 'node:cluster';
import type { Logger } from 'pino';
import { AggregatorRegistry, type Registry } from 'prom-client';

const METRICS_WANTED = 'grantbook:metrics-wanted';
const METRICS = 'grantbook:metrics';
const RESTART_MS = 1000;

interface Message {
  type: string;
  text?: string;
}

/**
 * Runs this same command in several workers that share the port, and ends when they all have. The first starts alone, so
 * that a bad setting is reported once. One that is killed is replaced; one that stops by itself stops them all.
 */
export function superviseWorkers(count: number, log: Logger): Promise<void> {
  const workers = new Set<Worker>();
  const registry = new AggregatorRegistry();
  let stopping = false;

  return new Promise((resolve) => {
    const stop = (): void => {
      stopping = true;
      for (const worker of workers) worker.process.kill('SIGTERM');
      if (workers.size === 0) resolve();
    };

    const start = (): Worker => {
      const worker = cluster.fork();
      workers.add(worker);
      worker.on('error', (error) => log.warn({ err: error }, 'a worker cannot be reached'));
      worker.on('message', ({ type }: Message) => {
        if (type !== METRICS_WANTED) return;
        const answer = (text?: string): unknown => worker.send({ type: METRICS, text });
        registry.clusterMetrics().then(answer, () => answer());
      });
      worker.on('exit', (code, signal) => {
        workers.delete(worker);
        if (signal && !stopping) {
          log.error({ worker: worker.process.pid, signal }, 'a worker died, and is replaced');
          setTimeout(() => stopping || start(), RESTART_MS);
          return;
        }
        if (code) process.exitCode = code;
        stop();
      });
      return worker;
    };

    process.on('SIGINT', stop).on('SIGTERM', stop);
    start().once('listening', () => {
      for (let started = 1; started < count && !stopping; started++) start();
    });
  });
}

/** In a worker: gives the metrics of all workers together, as a scrape reaches only one of them. */
export function metricsOfAllWorkers(own: Registry): () => Promise<string> {
  AggregatorRegistry.setRegistries([own]);
  // Making one is what has a worker answer the primary's requests.
  new AggregatorRegistry();
  const waiting: ((text: string | undefined) => void)[] = [];
  process.on('message', ({ type, text }: Message) => type === METRICS && waiting.shift()?.(text));
  return async () => {
    const text = await new Promise<string | undefined>((resolve) => {
      waiting.push(resolve);
      process.send?.({ type: METRICS_WANTED });
    });
    if (text === undefined) throw new Error('A worker did not report its metrics');
    return text;
  };
}
