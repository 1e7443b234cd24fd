import { table } from '../../src/cli/output.js';

export function percentile(values: readonly number[], fraction: number): number {
  return Float64Array.from(values).sort()[Math.min(values.length - 1, Math.floor(values.length * fraction))] ?? NaN;
}

export const median = (values: readonly number[]): number => percentile(values, 0.5);

export async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

/** Measures each subject in turn, round after round, so that a slow spell of the machine falls on all alike. */
export async function alternate<Subject, Result>(
  rounds: number,
  subjects: readonly Subject[],
  measure: (subject: Subject) => Promise<Result>,
): Promise<Result[][]> {
  const results = subjects.map((): Result[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, subject] of subjects.entries()) results[index]?.push(await measure(subject));
  }
  return results;
}

export const figure = (value: number): string =>
  value.toLocaleString('en', { maximumFractionDigits: value < 100 ? 1 : 0 });
export const ratio = (value: number, base: number): string => `${(value / base).toFixed(2)}×`;

/** Of results that were measured side by side, so that the machine's drift between rounds cancels out. */
export const pairedRatio = (values: readonly number[], bases: readonly number[]): string =>
  ratio(median(values.map((value, round) => value / (bases[round] ?? NaN))), 1);

export function report(title: string, header: readonly string[], rows: readonly (readonly string[])[]): void {
  console.log(['', title, ...table(header, rows)].join('\n'));
}
