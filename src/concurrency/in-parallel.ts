import { Semaphore } from './semaphore.js';

const CONCURRENT_CALLS = 32;

/** For calls to a store, a few at a time. After a failure no more are begun. */
export async function forEachInParallel<T>(items: readonly T[], call: (item: T) => Promise<void>): Promise<void> {
  const queue = new Semaphore(CONCURRENT_CALLS);
  let failed = false;
  const attempt = async (item: T): Promise<void> => {
    try {
      if (!failed) await call(item);
    } catch (error) {
      failed = true;
      throw error;
    }
  };
  await Promise.all(items.map((item) => queue.take(() => attempt(item))));
}
