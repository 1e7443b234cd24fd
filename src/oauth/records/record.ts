import { hash, randomBytes, timingSafeEqual } from 'node:crypto';
import { FIRST_FORMAT, requireKnownFormat } from '../../domain/formats.js';
import type { GrantStore, Put } from '../../stores/grants/grant-store.js';

export interface Expiring {
  /** In milliseconds since 1970. */
  expiresAt: number;
  userId?: string;
}

/** A record as it was read. Passed as an expectation, it makes a change depend on nobody having touched it since. */
export interface Found<T> {
  key: string;
  value: string;
  record: T;
}

/**
 * Format 1 ignores fields that it does not know, but takes a record with no `expiresAt` for absent. So a record that it
 * may use has its fields beside `format`, and any other has them inside `record`.
 */
type Stored<T> = (T & { format?: number }) | { format: number; record: T };

/** One kind of JSON record in the grant store. */
export class RecordKind<T extends Expiring> {
  /** `formatOf` gives the oldest format whose nodes would honour all that a record says. */
  constructor(
    private readonly name: string,
    private readonly formatOf: (record: T) => number = () => FIRST_FORMAT,
  ) {}

  key(id: string): string {
    return `${this.name}:${id}`;
  }

  async find(store: GrantStore, id: string): Promise<Found<T> | undefined> {
    const key = this.key(id);
    const [value] = await store.read([key]);
    return this.parse(key, value);
  }

  async findOwned(store: GrantStore, owner: string): Promise<T[]> {
    const owned = (await store.readOwned(owner)).filter(({ key }) => key.startsWith(this.key('')));
    return owned.flatMap(({ key, value }) => this.parse(key, value)?.record ?? []);
  }

  put(id: string, record: T, owner = record.userId): Put {
    const format = this.formatOf(record);
    const stored: Stored<T> = format > FIRST_FORMAT ? { format, record } : { ...record, format };
    return { key: this.key(id), value: JSON.stringify(stored), expiresAt: record.expiresAt, owner };
  }

  parse(key: string, value: string | undefined): Found<T> | undefined {
    if (value === undefined) return undefined;
    const { format = FIRST_FORMAT, ...fields } = JSON.parse(value) as Stored<T>;
    requireKnownFormat(format, `A ${this.name} record`);
    const record = (format > FIRST_FORMAT ? (fields as { record: unknown }).record : fields) as T;
    return record.expiresAt > Date.now() ? { key, value, record } : undefined;
  }
}

export const randomToken = (bytes = 32): string => randomBytes(bytes).toString('base64url');

/** Bearer values are stored only as this, so a copy of the store signs nobody in. */
export const digestOf = (token: string): string => hash('sha256', token, 'base64url');

/** In a time that does not tell where they differ. */
export function sameText(expected: string, given: string): boolean {
  const [a, b] = [Buffer.from(expected), Buffer.from(given)];
  return a.length === b.length && timingSafeEqual(a, b);
}
