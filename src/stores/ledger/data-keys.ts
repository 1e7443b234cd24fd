import { forEachInParallel } from '../../concurrency/in-parallel.js';
import { COMMAND_SLICE_MS, mapPaced, Pacer } from '../../concurrency/pacer.js';
import type { Sealed } from '../../domain/entities.js';
import { Misconfigured } from '../../domain/misconfigured.js';
import { TENANT_KEY_OWNER } from '../../domain/names.js';
import { unwrapTenantKey } from '../../keyring/master-key.js';
import { SealingKey } from '../../keyring/sealing-key.js';
import type { LedgerStore } from './store.js';

export interface MasterKeySource {
  read(): SealingKey | undefined;
  /** Called only for a ledger that has no key yet. */
  create(): SealingKey;
}

/**
 * The master key wraps the tenant's key, and that wraps one key for each user. So replacing the master key is one
 * atomic write, and deleting a user's key makes all that was sealed under it unreadable.
 */
export class DataKeys {
  /** As text: with its buffers and subkeys, a `SealingKey` for every user would be a large part of the node's memory. */
  private readonly userKeys = new Map<string, string>();

  private constructor(
    private readonly store: LedgerStore,
    readonly tenantKey: SealingKey,
  ) {}

  static async open(store: LedgerStore, masterKey: MasterKeySource): Promise<DataKeys> {
    if (!(await store.readKey(TENANT_KEY_OWNER))) {
      const hasEvents = (await store.read(0, 1)).length > 0;
      if (!hasEvents) {
        const master = masterKey.read() ?? masterKey.create();
        await store.addKey(TENANT_KEY_OWNER, master.wrap(SealingKey.generate(), TENANT_KEY_OWNER));
      }
    }
    const wrapped = await readWrappedTenantKey(store);
    return new DataKeys(store, unwrapTenantKey(masterKey.read(), wrapped));
  }

  /** Among those loaded or created. */
  userKey(userId: string): SealingKey | undefined {
    const text = this.userKeys.get(userId);
    return text === undefined ? undefined : SealingKey.fromText(text);
  }

  async loadUserKeys(userIds: Iterable<string>): Promise<void> {
    const { store, tenantKey } = this;
    const missing = this.withoutKeys(userIds);
    const keep = (userId: string, wrapped: Sealed | undefined): void => {
      if (wrapped) this.userKeys.set(userId, tenantKey.unwrap(wrapped, userId).toText());
    };
    if (store.readKeys) for (const [userId, wrapped] of await store.readKeys(missing)) keep(userId, wrapped);
    else await forEachInParallel(missing, async (userId) => keep(userId, await store.readKey(userId)));
  }

  async createUserKeys(userIds: Iterable<string>): Promise<void> {
    const { store, tenantKey } = this;
    const missing = this.withoutKeys(userIds);
    if (missing.length === 0) return;
    const keys = new Map(
      await mapPaced(
        missing,
        (userId) => [userId, tenantKey.wrap(SealingKey.generate(), userId)] as const,
        new Pacer(COMMAND_SLICE_MS),
      ),
    );
    await (store.addKeys?.(keys) ?? forEachInParallel([...keys], ([userId, wrapped]) => store.addKey(userId, wrapped)));
    await this.loadUserKeys(missing);
  }

  private withoutKeys(userIds: Iterable<string>): string[] {
    return [...new Set(userIds)].filter((userId) => !this.userKeys.has(userId));
  }

  async eraseUserKey(userId: string): Promise<void> {
    await this.store.deleteKey(userId);
    this.userKeys.delete(userId);
  }
}

export async function readWrappedTenantKey(store: LedgerStore): Promise<Sealed> {
  const wrapped = await store.readKey(TENANT_KEY_OWNER);
  if (!wrapped)
    throw new Misconfigured("The ledger has events but the tenant's data key is missing: restore a backup.");
  return wrapped;
}
