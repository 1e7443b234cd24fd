import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';

export interface Proposed {
  id: string;
  type: string;
  contentType: string;
  data: Uint8Array;
}

export interface Recorded extends Proposed {
  revision: number;
  /** In milliseconds since 1970. */
  created: number;
}

export interface StreamMetadata {
  $tb?: number;
  $maxCount?: number;
  /** In seconds. */
  $maxAge?: number;
  [other: string]: unknown;
}

/** A revision, where -1 is "no stream". */
export type Expected = number | 'any';

/** The `$tb` by which the server marks a soft delete. */
const SOFT_DELETED = 2 ** 63;

/** What the test server has on its "disk". Emits a stream's name with each of its events that becomes readable. */
export class Streams extends EventEmitter<Record<string, [Recorded]>> {
  private readonly events = new Map<string, Recorded[]>();
  private readonly lastIndexed = new Map<string, number>();
  private readonly tombstones = new Set<string>();

  names(): string[] {
    return [...this.events.keys()];
  }

  head(stream: string): number {
    return this.stored(stream).at(-1)?.revision ?? -1;
  }

  /** Including what is not indexed yet, and what no read shows any more but no scavenge has removed. */
  stored(stream: string): Recorded[] {
    return this.events.get(stream) ?? [];
  }

  /** A stream that is only truncated still exists, even when it shows no event. */
  exists(stream: string): boolean {
    return this.lastIndexed.has(stream) && !this.isSoftDeleted(stream);
  }

  visible(stream: string): Recorded[] {
    if (this.isDeleted(stream)) return [];
    const last = this.lastIndexed.get(stream) ?? -1;
    const { $tb = 0, $maxCount = Infinity, $maxAge = Infinity } = this.metadata(stream);
    const [first, oldest] = [Math.max($tb, last + 1 - $maxCount), Date.now() - $maxAge * 1000];
    return this.stored(stream).filter(
      ({ revision, created }) => revision >= first && revision <= last && created > oldest,
    );
  }

  /**
   * Stores the events, which `index` then makes readable. Gives the number of the last, or undefined for a conflict. A
   * repeat is recognised by its ids and expected revision alone, and succeeds without writing.
   */
  write(stream: string, expected: Expected, proposed: Proposed[]): number | undefined {
    const head = this.head(stream);
    const revives = this.isSoftDeleted(stream);
    if (expected !== 'any' && expected !== head && !(revives && expected === -1)) {
      const following = this.stored(stream).filter(({ revision }) => revision > expected);
      const isRepeat = proposed.every(({ id }, index) => following[index]?.id === id);
      return isRepeat ? following[proposed.length - 1]?.revision : undefined;
    }
    // A soft-deleted stream goes on with its old numbering.
    const recorded = proposed.map((event, index) => ({ ...event, revision: head + 1 + index, created: Date.now() }));
    this.events.set(stream, this.stored(stream).concat(recorded));
    if (revives) this.setMetadata(stream, { ...this.metadata(stream), $tb: head + 1 });
    return this.head(stream);
  }

  index(stream: string, upTo: number): void {
    const last = this.lastIndexed.get(stream) ?? -1;
    if (upTo <= last) return;
    this.lastIndexed.set(stream, upTo);
    for (const event of this.stored(stream)) {
      if (event.revision > last && event.revision <= upTo) this.emit(stream, event);
    }
  }

  /** A write that is readable at once. */
  append(stream: string, expected: Expected, proposed: Proposed[]): boolean {
    const last = this.write(stream, expected, proposed);
    if (last !== undefined) this.index(stream, last);
    return last !== undefined;
  }

  metadata(stream: string): StreamMetadata {
    return JSON.parse(Buffer.from(this.stored(`$$${stream}`).at(-1)?.data ?? '{}').toString()) as StreamMetadata;
  }

  setMetadata(stream: string, metadata: StreamMetadata): void {
    const data = Buffer.from(JSON.stringify(metadata));
    this.append(`$$${stream}`, 'any', [{ id: randomUUID(), type: '$metadata', contentType: 'application/json', data }]);
  }

  softDelete(stream: string): void {
    this.setMetadata(stream, { $tb: SOFT_DELETED });
  }

  isDeleted(stream: string): boolean {
    return this.tombstones.has(stream);
  }

  tombstone(stream: string): void {
    this.tombstones.add(stream);
  }

  /** Only a tombstone lets a stream's last event go. */
  scavenge(): void {
    for (const stream of this.names()) {
      const visible = this.visible(stream);
      this.events.set(stream, visible.length > 0 || this.isDeleted(stream) ? visible : this.stored(stream).slice(-1));
    }
  }

  private isSoftDeleted(stream: string): boolean {
    return this.metadata(stream).$tb === SOFT_DELETED;
  }
}
