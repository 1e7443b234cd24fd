import type { Change } from '../../domain/entities.js';
import { asOf } from '../../domain/state/expiry.js';
import type { Tenant } from '../../domain/state/tenant.js';
import type { SealingKey } from '../../keyring/sealing-key.js';

/** All that the token path reads. `tenant` moves on with the next change, so decide before awaiting anything else. */
export interface Configuration {
  readonly tenant: Tenant;
  readonly tenantKey: SealingKey;
  /** Changes when grants may have been lost. Tokens and grants of another epoch are dead. */
  readonly epoch: string;
}

/** The last append that the documents reflect. */
export interface Checkpoint {
  readonly ledgerId: string;
  readonly revision: number;
  readonly hash: string;
}

/** Where a write of the read models leads. */
export interface Destination extends Checkpoint {
  /** The format that a node must understand in order to issue tokens from there. */
  readonly format: number;
}

/** The further steps of read models that several processes share. */
export interface SharedStore {
  readonly isLoading: boolean;
  /** Reads every document into this node's copy. */
  load(): Promise<void>;
  /** Marks the store as this ledger's for a few seconds. False if it is another's. */
  claim(): Promise<boolean>;
  publishWrappedKey(): Promise<void>;
  /** Has the store's own files rewritten after an erasure. */
  clearErasedDocuments(): Promise<void>;
}

export interface ConfigurationSource {
  /** Reflects every command acknowledged before the call, or throws `Unavailable`. */
  current(): Promise<Configuration>;
}

/**
 * Disposable documents, one for each entity. Both writes change documents and checkpoint together, and only if the
 * checkpoint is still `from`, so any number of nodes may project at once.
 */
export interface ReadModels extends ConfigurationSource {
  readonly shared?: SharedStore;
  checkpoint(): Promise<Checkpoint | undefined>;
  advance(from: Checkpoint, to: Destination, changes: readonly Change[]): Promise<boolean>;
  /** `hasErasures`: a user has been erased at some time, and what is replaced may still hold their document. */
  replace(
    from: Checkpoint | undefined,
    to: Destination,
    documents: Iterable<Change>,
    hasErasures?: boolean,
  ): Promise<boolean>;
}

export function sameCheckpoint(a: Checkpoint | undefined, b: Checkpoint | undefined): boolean {
  return a?.hash === b?.hash;
}

/** What a request is given has nothing in it that has expired, so an expiry holds with the event store down. */
export function withoutExpiredAccess(source: ConfigurationSource): ConfigurationSource {
  return {
    current: () =>
      source.current().then(({ tenant, tenantKey, epoch }) => ({ tenant: asOf(tenant, Date.now()), tenantKey, epoch })),
  };
}
