import { EventEmitter } from 'node:events';

export interface Proposed {
  id: string;
  type: string;
  contentType: string;
  data: Uint8Array;
}

export interface Recorded extends Proposed {
  revision: number;
}

/** A revision, where -1 is "no stream". */
export type Expected = number | 'any';

/** What the test server has on its "disk". Emits a stream's name with each event appended to it. */
export class Streams extends EventEmitter<Record<string, [Recorded]>> {
  private readonly events = new Map<string, Recorded[]>();
  private readonly tombstones = new Set<string>();

  names(): string[] {
    return [...this.events.keys()];
  }

  head(stream: string): number {
    return this.stored(stream).at(-1)?.revision ?? -1;
  }

  /** Including what no read shows any more but no scavenge has removed. */
  stored(stream: string): Recorded[] {
    return this.events.get(stream) ?? [];
  }

  visible(stream: string): Recorded[] {
    if (this.isDeleted(stream)) return [];
    const metadata = this.stored(`$$${stream}`).at(-1);
    const { $maxCount } = JSON.parse(Buffer.from(metadata?.data ?? '{}').toString()) as { $maxCount?: number };
    return $maxCount ? this.stored(stream).slice(-$maxCount) : this.stored(stream);
  }

  /** A repeat is recognised by its ids and expected revision alone, and succeeds without writing. */
  append(stream: string, expected: Expected, proposed: Proposed[]): boolean {
    const head = this.head(stream);
    if (expected !== 'any' && expected !== head) {
      const following = this.stored(stream).filter(({ revision }) => revision > expected);
      return proposed.every(({ id }, index) => following[index]?.id === id);
    }
    const recorded = proposed.map((event, index) => ({ ...event, revision: head + 1 + index }));
    this.events.set(stream, this.stored(stream).concat(recorded));
    for (const event of recorded) this.emit(stream, event);
    return true;
  }

  isDeleted(stream: string): boolean {
    return this.tombstones.has(stream);
  }

  tombstone(stream: string): void {
    this.tombstones.add(stream);
  }

  scavenge(): void {
    for (const stream of this.names()) this.events.set(stream, this.visible(stream));
  }
}
