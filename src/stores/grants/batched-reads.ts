import { TurnBatcher } from '../../concurrency/turn-batcher.js';

/** Joins the reads of one turn. `readAll` gives a value or null for each key, in order. */
export function batchedReads(
  readAll: (keys: string[]) => Promise<readonly (string | null)[]>,
): TurnBatcher<readonly string[], (string | undefined)[]> {
  return new TurnBatcher(async (lists) => {
    const values = await readAll(lists.flat());
    let next = 0;
    return lists.map((keys) => keys.map(() => values[next++] ?? undefined));
  });
}
