import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Turns } from '../../concurrency/turns.js';
import type { Application } from '../../domain/decisions/document.js';
import { invalid, invalidFields, Refusal } from '../../domain/refusal.js';
import { readDocument, type ReadDocument } from './read-document.js';

/** A larger document is read on a thread of its own: 8 MiB of YAML takes seconds, which tokens cannot wait for. */
const LARGEST_READ_IN_PLACE = 16 * 1024;
const LONGEST_READ_MS = 60_000;
const workerTurns = new Turns(1);

/** Reads a document and runs a command on it. Every error, whichever of the two found it, comes back with its line. */
export async function withDocument<T>(
  bytes: Uint8Array,
  prune: boolean,
  run: (application: Application) => Promise<T>,
): Promise<T> {
  const { document, errors, lines } = mayTakeLong(bytes)
    ? await workerTurns.take(() => readInWorker(bytes))
    : readDocument(bytes);
  try {
    return await run({ document, errors, prune });
  } catch (error) {
    if (!(error instanceof Refusal) || error.errors.length === 0) throw error;
    const located = error.errors.map((each) => ({ ...each, line: each.line ?? lineOf(lines, each.field) }));
    throw invalidFields(located.sort((a, b) => a.line - b.line));
  }
}

/** Aliases can make a small file as much work as a large one, and they need both of these characters. */
function mayTakeLong(bytes: Uint8Array): boolean {
  return bytes.length > LARGEST_READ_IN_PLACE || ['&', '*'].every((mark) => bytes.includes(mark.charCodeAt(0)));
}

/** A missing field has no line, so it gets that of the entry it belongs in. */
function lineOf(lines: ReadonlyMap<string, number>, field: string): number {
  const parent = field.replace(/(\.[^.[]*|\[\d+\])$/, '');
  return lines.get(field) ?? (parent === field ? 1 : lineOf(lines, parent));
}

async function readInWorker(bytes: Uint8Array): Promise<ReadDocument> {
  const worker = new Worker(new URL('./worker.js', import.meta.url), {
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: 2048 },
  });
  try {
    worker.postMessage(bytes);
    const [read] = (await once(worker, 'message', { signal: AbortSignal.timeout(LONGEST_READ_MS) })) as [ReadDocument];
    return read;
  } catch (error) {
    const { code } = error as { code?: string };
    throw code === 'ABORT_ERR' || code === 'ERR_WORKER_OUT_OF_MEMORY'
      ? invalid('document', 'is too intricate to read; split it')
      : error;
  } finally {
    await worker.terminate();
  }
}
