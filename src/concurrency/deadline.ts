/** Settles as `work` does, or as `onLate` does once the time is up. The work itself is not stopped. */
export async function withDeadline<T>(work: Promise<T>, milliseconds: number, onLate: () => T): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<void>((resolve) => {
    // `setImmediate` lets pending I/O run first, so a reply that arrived while this process was busy is not late.
    timer = setTimeout(() => setImmediate(resolve), milliseconds);
  });
  const LATE = Symbol();
  try {
    const first = await Promise.race([work, late.then((): typeof LATE => LATE)]);
    return first === LATE ? onLate() : first;
  } finally {
    clearTimeout(timer);
  }
}
