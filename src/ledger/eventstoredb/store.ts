import {
  jsonEvent,
  MaxAppendSizeExceededError,
  NO_STREAM,
  type RecordedEvent,
  StreamDeletedError,
  WrongExpectedVersionError,
} from '@eventstore/db-client';
import type { Sealed } from '../../domain/entities.js';
import { describeBytes } from '../../domain/limits.js';
import { Refusal } from '../../domain/refusal.js';
import { Fatal } from '../../domain/unavailable.js';
import { BrokenChain } from '../chain.js';
import type { StoredEvent } from '../envelope.js';
import type { LedgerStore } from '../store.js';
import { Calls, PATIENCE_MS } from './calls.js';
import { parseConnectionString } from './connection-string.js';
import { KeyStreams } from './key-streams.js';
import { readEvents } from './read.js';
import { watchStream } from './watch.js';

const PATIENCE_PER_MIB_MS = 2000;

/** The server numbers events from 0, so our revision n is its n - 1. Nothing connects until the first call. */
export class EventStoreLedgerStore implements LedgerStore {
  private readonly calls: Calls;
  private readonly keys: KeyStreams;
  private readonly stream: string;

  constructor(connectionString: string, tenant: string) {
    this.calls = new Calls(parseConnectionString(connectionString));
    // No tenant's name has a dot, so none can reach into another's streams.
    this.stream = `grantbook-${tenant}.ledger`;
    this.keys = new KeyStreams(this.calls, `grantbook-${tenant}.key.`);
  }

  async read(after: number, limit: number): Promise<StoredEvent[]> {
    const range = { fromRevision: BigInt(after), maxCount: limit };
    const events = await this.calls.run((attempt) =>
      readEvents(attempt, this.stream, range).catch((error: unknown) => this.rethrow(error)),
    );
    return events.map(envelopeOf);
  }

  /** Every attempt has the same ids and expected revision, which the server stores only once. */
  append(events: readonly StoredEvent[]): Promise<'appended' | 'conflict'> {
    const { revision } = events[0] as StoredEvent;
    const expectedRevision = revision === 1 ? NO_STREAM : BigInt(revision - 2);
    const proposed = events.map((event) => jsonEvent({ id: event.id, type: event.type, data: { ...event } }));
    const mebibytes = Math.floor(Buffer.byteLength(JSON.stringify(events)) / 2 ** 20);
    return this.calls.run(
      async ({ client, options }) => {
        try {
          await client.appendToStream(this.stream, proposed, { ...options, expectedRevision });
          return 'appended';
        } catch (error) {
          return error instanceof WrongExpectedVersionError ? 'conflict' : this.rethrow(error);
        }
      },
      PATIENCE_MS + mebibytes * PATIENCE_PER_MIB_MS,
    );
  }

  watch(onAppend: () => void): void {
    void watchStream(this.calls, this.stream, onAppend);
  }

  readKey(owner: string): Promise<Sealed | undefined> {
    return this.keys.read(owner);
  }

  addKey(owner: string, wrapped: Sealed): Promise<void> {
    return this.keys.add(owner, wrapped);
  }

  replaceKey(owner: string, wrapped: Sealed): Promise<void> {
    return this.keys.replace(owner, wrapped);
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
      throw new Fatal(`The stream ${this.stream} has been deleted from EventStoreDB: restore a backup.`);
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
