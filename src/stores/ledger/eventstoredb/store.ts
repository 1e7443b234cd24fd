import { jsonEvent, MaxAppendSizeExceededError, type RecordedEvent, StreamDeletedError } from '@eventstore/db-client';
import type { Sealed } from '../../../domain/entities.js';
import { describeBytes } from '../../../domain/limits.js';
import type { Warn } from '../../../domain/misconfigured.js';
import { Refusal } from '../../../domain/refusal.js';
import { Fatal } from '../../../domain/unavailable.js';
import { BrokenChain } from '../chain.js';
import type { StoredEvent } from '../envelope.js';
import type { LedgerStore } from '../store.js';
import { Calls, PATIENCE_MS } from './calls.js';
import { parseConnectionString } from './connection-string.js';
import { KeyStreams } from './key-streams.js';
import { LedgerStream } from './ledger-stream.js';
import { watchStream } from './watch.js';

const PATIENCE_PER_MIB_MS = 2000;

/** Nothing connects until the first call. */
export class EventStoreLedgerStore implements LedgerStore {
  private readonly calls: Calls;
  private readonly keys: KeyStreams;
  private readonly stream: LedgerStream;

  constructor(connectionString: string, tenant: string, warn: Warn = () => undefined) {
    this.calls = new Calls(parseConnectionString(connectionString, warn));
    // No tenant's name has a dot, so none can reach into another's streams.
    this.stream = new LedgerStream(`grantbook-${tenant}.ledger`, warn);
    this.keys = new KeyStreams(this.calls, `grantbook-${tenant}.key.`, warn);
  }

  async read(after: number, limit: number): Promise<StoredEvent[]> {
    const events = await this.calls.run((attempt) =>
      this.stream.read(attempt, after, limit).catch((error: unknown) => this.rethrow(error)),
    );
    return events.map(envelopeOf);
  }

  /** Every attempt has the same ids and expected revision, which the server stores only once. */
  append(events: readonly StoredEvent[]): Promise<'appended' | 'conflict'> {
    const { revision } = events[0] as StoredEvent;
    const proposed = events.map((event) => jsonEvent({ id: event.id, type: event.type, data: { ...event } }));
    const mebibytes = Math.floor(Buffer.byteLength(JSON.stringify(events)) / 2 ** 20);
    return this.calls.run(
      (attempt) => this.stream.append(attempt, revision - 1, proposed).catch((error: unknown) => this.rethrow(error)),
      PATIENCE_MS + mebibytes * PATIENCE_PER_MIB_MS,
    );
  }

  watch(onAppend: () => void): void {
    void watchStream(this.calls, this.stream.name, onAppend);
  }

  readKey(owner: string): Promise<Sealed | undefined> {
    return this.keys.read(owner);
  }

  addKey(owner: string, wrapped: Sealed): Promise<void> {
    return this.keys.add(owner, wrapped);
  }

  replaceKey(owner: string, wrapped: Sealed, previous?: Sealed): Promise<void> {
    return this.keys.replace(owner, wrapped, previous);
  }

  deleteKey(owner: string): Promise<void> {
    return this.keys.delete(owner);
  }

  close(): Promise<void> {
    this.calls.close();
    return Promise.resolve();
  }

  private rethrow(error: unknown): never {
    if (error instanceof StreamDeletedError) {
      throw new Fatal(`The stream ${this.stream.name} has been deleted from EventStoreDB: restore a backup.`);
    }
    if (error instanceof MaxAppendSizeExceededError) {
      throw new Refusal(
        'too_large',
        'append_too_large',
        `This EventStoreDB takes at most ${describeBytes(error.maxAppendSize)} in one append; split the change, ` +
          "or raise the server's MaxAppendSize, as versions from 25.1 do.",
      );
    }
    throw error;
  }
}

/** The client hands over malformed JSON as a string. */
function envelopeOf({ isJson, data, revision }: RecordedEvent): StoredEvent {
  if (!isJson || typeof data !== 'object' || !data) throw new BrokenChain(Number(revision) + 1, 'it is not JSON');
  return data as unknown as StoredEvent;
}
