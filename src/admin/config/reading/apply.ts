import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Semaphore } from '../../../concurrency/semaphore.js';
import type { Application } from '../../../domain/decisions/config.js';
import { type FieldError, invalid, invalidFields, Refusal } from '../../../domain/refusal.js';
import { locateErrors, readDocument, type ReadDocument, type UnlocatedErrors } from './read-document.js';

/** A larger document is read on a thread of its own: 8 MiB of YAML takes seconds, which tokens cannot wait for. */
const LARGEST_READ_IN_PLACE = 16 * 1024;
/** Unpacking more bytes of line numbers than this would hold up tokens too. */
const LARGEST_UNPACKED_IN_PLACE = 128 * 1024;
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
  const queue = dryRun ? dryRunQueue : applyQueue;
  const { document, errors, packedLines } = mayTakeLong(bytes)
    ? await queue.take(() => inWorker<ReadDocument>(bytes))
    : readDocument(bytes);
  try {
    return await run({ document, errors, prune });
  } catch (error) {
    if (!(error instanceof Refusal) || error.errors.length === 0) throw error;
    const unlocated = { errors: error.errors, packedLines };
    throw invalidFields(
      packedLines.length > LARGEST_UNPACKED_IN_PLACE
        ? await queue.take(() => inWorker<FieldError[]>(unlocated))
        : locateErrors(unlocated),
    );
  }
}

/** Aliases can make a small file as much work as a large one, and they need both of these characters. */
function mayTakeLong(bytes: Uint8Array): boolean {
  return bytes.length > LARGEST_READ_IN_PLACE || ['&', '*'].every((mark) => bytes.includes(mark.charCodeAt(0)));
}

async function inWorker<Answer>(order: Uint8Array | UnlocatedErrors): Promise<Answer> {
  const worker = new Worker(new URL('./worker.js', import.meta.url), {
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: MOST_MEMORY_MB },
  });
  try {
    worker.postMessage(order);
    const [answer] = (await once(worker, 'message', { signal: AbortSignal.timeout(LONGEST_READ_MS) })) as [Answer];
    return answer;
  } catch (error) {
    const { code } = error as { code?: string };
    throw code === 'ABORT_ERR' || code === 'ERR_WORKER_OUT_OF_MEMORY'
      ? invalid('document', `cannot be read within ${LONGEST_READ_MS / 1000} s and ${MOST_MEMORY_MB} MB; split it`)
      : error;
  } finally {
    await worker.terminate();
  }
}
