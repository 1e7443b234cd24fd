export type Counters = Record<string, number>;

/** Each table maps a subject, such as an app, to JSON. A day's counts are a table of their own, so that they expire together. */
export type UsageTable = `counts:${string}` | 'last-use' | 'refusals';

/** Counts are added, the later of two uses is kept, and refusals go in front of the older ones. */
export type UsageWrite =
  | { table: `counts:${string}` | 'last-use'; subject: string; value: Counters }
  | { table: 'refusals'; subject: string; value: string[] };

export const REFUSALS_KEPT = 20;

/** How access is really used. It is no part of history. A store that cannot answer throws `Unavailable`. */
export interface UsageStore {
  /** Atomic. Repeating a batch under its id, after its answer was lost, adds nothing. */
  write(batchId: string, writes: readonly UsageWrite[], keptDays: number): Promise<void>;
  read(table: UsageTable, subjects: readonly string[]): Promise<(string | undefined)[]>;
  /** Pages of subjects and their JSON. A subject may come twice. */
  scan(table: UsageTable): AsyncIterable<[string, string][]>;
  /** Removes their last uses and refusals. */
  forget(subjects: readonly string[]): Promise<void>;
  /** Since when counting has gone on with no data lost. It starts now if it had stopped, or began in another epoch. */
  watch(epoch: string): Promise<number>;
  stopWatching(): Promise<void>;
}

/** In UTC. */
export const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

export function merged(older: UsageWrite['value'] | undefined, write: UsageWrite): UsageWrite['value'] {
  if (write.table === 'refusals') return [...write.value, ...((older ?? []) as string[])].slice(0, REFUSALS_KEPT);
  const counters = (older ?? {}) as Counters;
  for (const [name, value] of Object.entries(write.value))
    counters[name] = write.table === 'last-use' ? Math.max(counters[name] ?? 0, value) : (counters[name] ?? 0) + value;
  return counters;
}
