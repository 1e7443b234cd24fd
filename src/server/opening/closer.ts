/** Closes what was opened, newest first. */
export class Closer {
  private readonly steps: (() => unknown)[] = [];

  add(step: () => unknown): void {
    this.steps.push(step);
  }

  async close(): Promise<void> {
    for (let step = this.steps.pop(); step; step = this.steps.pop()) await step();
  }
}

export async function closing<T>(work: (closer: Closer) => Promise<T>): Promise<T> {
  const closer = new Closer();
  try {
    return await work(closer);
  } finally {
    await closer.close();
  }
}
