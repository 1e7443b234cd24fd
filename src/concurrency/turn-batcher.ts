interface Waiting<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** Joins the calls of one turn of the event loop, so that they share one trip to a store or a thread. None waits for a batch to fill. */
export class TurnBatcher<Item, Result> {
  private waiting: Waiting<Item, Result>[] = [];

  /** `runAll` gives a result for each item, in order. */
  constructor(
    private readonly runAll: (items: Item[]) => Promise<readonly Result[]>,
    private readonly largestBatch = 64,
  ) {}

  run(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      const count = this.waiting.push({ item, resolve, reject });
      if (count === this.largestBatch) this.flush();
      else if (count === 1) setImmediate(() => this.flush());
    });
  }

  private flush(): void {
    const batch = this.waiting;
    if (batch.length === 0) return;
    this.waiting = [];
    this.runAll(batch.map(({ item }) => item)).then(
      (results) => batch.forEach((each, index) => each.resolve(results[index] as Result)),
      (error: unknown) => batch.forEach((each) => each.reject(error)),
    );
  }
}
