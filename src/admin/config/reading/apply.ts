import { once } from 'node:events';
import { deserialize } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { Semaphore } from '../../../concurrency/semaphore.js';
import type { Application } from '../../../domain/decisions/config.js';
import { invalid, invalidFields, Refusal } from '../../../domain/refusal.js';
import { lineOf, type Lines } from './lines.js';
import { readDocument, type ReadDocument } from './read-document.js';

/** A larger document is read on a thread of its own: 8 MiB of YAML takes seconds, which tokens cannot wait for. */
const LARGEST_READ_IN_PLACE = 16 * 1024;
const LONGEST_READ_MS = 60_000;
const MOST_MEMORY_MB = 2048;
// Each waiting document holds its bytes. Dry runs queue apart, so that an auditor cannot hold up an apply.
const QUEUE = { longest: 16, of: 'large documents' };
const [applyQueue, dryRunQueue] = [new Semaphore(1, QUEUE), new Semaphore(1, QUEUE)];

/** Reads a document and runs a command on it. Every error, whichever of the two found it, comes back with its line. */
export async function withDocument<T>(
  bytes: Uint8Array,
  { prune, dryRun }: { prune: boolean; dryRun?: boolean },
  run: (application: Application) => Promise<T>,
): Promise<T> {
  const { document, errors, packedLines } = mayTakeLong(bytes)
    ? await (dryRun ? dryRunQueue : applyQueue).take(() => readInWorker(bytes))
    : readDocument(bytes);
  try {
    return await run({ document, errors, prune });
  } catch (error) {
    if (!(error instanceof Refusal) || error.errors.length === 0) throw error;
    const lines = deserialize(packedLines) as Lines | undefined;
    const located = error.errors.map((each) => ({ ...each, line: each.line ?? lineOf(lines, each.field) }));
    throw invalidFields(located.sort((a, b) => a.line - b.line));
  }
}

/** Aliases can make a small file as much work as a large one, and they need both of these characters. */
function mayTakeLong(bytes: Uint8Array): boolean {
  return bytes.length > LARGEST_READ_IN_PLACE || ['&', '*'].every((mark) => bytes.includes(mark.charCodeAt(0)));
}

async function readInWorker(bytes: Uint8Array): Promise<ReadDocument> {
  const worker = new Worker(new URL('./worker.js', import.meta.url), {
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: MOST_MEMORY_MB },
  });
  try {
    worker.postMessage(bytes);
    const [read] = (await once(worker, 'message', { signal: AbortSignal.timeout(LONGEST_READ_MS) })) as [ReadDocument];
    return read;
  } catch (error) {
    const { code } = error as { code?: string };
    throw code === 'ABORT_ERR' || code === 'ERR_WORKER_OUT_OF_MEMORY'
      ? invalid('document', `cannot be read within ${LONGEST_READ_MS / 1000} s and ${MOST_MEMORY_MB} MB; split it`)
      : error;
  } finally {
    await worker.terminate();
  }
}
