import { unwrapTenantKey } from '../keyring/master-key.js';
import type { SealingKey } from '../keyring/sealing-key.js';
import type { Settings } from '../settings/settings.js';
import type { GrantStores } from '../stores/grants/grant-store.js';
import { redisGrants } from '../stores/grants/redis.js';
import { SqliteLedgerStore } from '../stores/ledger/sqlite.js';
import type { ConfigurationSource } from '../stores/read-models/read-models.js';
import { claimSpace } from '../stores/read-models/redis/claim.js';
import { RedisReadModels } from '../stores/read-models/redis/redis-read-models.js';
import { RedisReplica } from '../stores/read-models/redis/replica.js';
import { BackgroundTask, type TaskOwner } from './background/background-task.js';
import { KeyUpkeep } from './background/key-upkeep.js';
import type { Closer } from './opening/closer.js';
import { holdDataFolder, openLedgerStore, openRedis } from './opening/stores.js';
import { openWriteSide, type WriteSide } from './opening/write-side.js';

const CHECK_KEYS_MS = 1000;
const CHECK_WRAPPED_KEY_MS = 10_000;
const CHECK_REDIS_MS = 500;
/** The store announces new events; this is for an announcement that was lost. */
const CHECK_LEDGER_MS = 2000;

/** A node's open stores. */
export interface Node {
  configuration: ConfigurationSource;
  grants: GrantStores;
  /** Absent without Redis. */
  replica: RedisReplica | undefined;
  /** Absent on a `tokens` node. */
  writeSide: WriteSide | undefined;
  /** Called once the ledger exists: loads the read models and starts the background work. */
  start(owner: TaskOwner): Promise<void>;
}

export function openNode(settings: Settings, closer: Closer): Promise<Node> {
  return settings.role === 'tokens' ? openTokensNode(settings, closer) : openFullNode(settings, closer);
}

async function openTokensNode(settings: Settings, closer: Closer): Promise<Node> {
  const space = await openRedis(settings, 'tokens', closer);
  let tenantKey: SealingKey | undefined;
  // Keeping the key lets a running node outlive a rotation of the master key.
  const replica = new RedisReplica(
    space,
    (id, wrapped) => (tenantKey = tenantKey?.id === id ? tenantKey : unwrapTenantKey(settings.masterKey, wrapped)),
  );
  return {
    configuration: replica,
    grants: redisGrants(space),
    replica,
    writeSide: undefined,
    async start(owner) {
      await replica.load();
      // An idle node must see each revision too, or it could not notice Redis going back.
      const follow = async (): Promise<boolean> => claimSpace(space, (await replica.current()).tenantKey);
      const following = new BackgroundTask('read models', CHECK_REDIS_MS, follow, owner);
      closer.add(() => following.stop());
    },
  };
}

async function openFullNode(settings: Settings, closer: Closer): Promise<Node> {
  holdDataFolder(settings, closer);
  const writeSide = await openWriteSide(settings, await openLedgerStore(settings, closer), closer);
  const { ledger, readModels, projector } = writeSide;
  if (ledger.store instanceof SqliteLedgerStore) ledger.store.emptyLogWhenFree();
  await projector.project();
  return {
    configuration: projector,
    grants: writeSide.grants,
    replica: readModels instanceof RedisReadModels ? readModels.replica : undefined,
    writeSide,
    async start(owner) {
      const keyUpkeep = new KeyUpkeep(writeSide, settings.keyRotation);
      const keepingKeys = new BackgroundTask('signing keys', CHECK_KEYS_MS, () => keyUpkeep.run(), owner);
      closer.add(() => keepingKeys.stop());

      const erasing = new BackgroundTask('erasures', CHECK_KEYS_MS, () => ledger.finishErasures(), owner);
      closer.add(() => erasing.stop());

      // With in-process read models no other process can write, so there is nothing to follow.
      if (!(readModels instanceof RedisReadModels)) return;
      await readModels.replica.load();
      // Two chores, so that an outage of one store does not hold up the work on the other.
      const keepRedis = async (): Promise<void> => {
        await Promise.all([readModels.claim(), projector.project()]);
        await readModels.current();
        await readModels.files.runIfDue();
      };
      const projecting = new BackgroundTask('read models', CHECK_REDIS_MS, keepRedis, owner);
      const readLedger = async (): Promise<void> => {
        await ledger.catchUp();
        projecting.prompt();
      };
      const following = new BackgroundTask('ledger', CHECK_LEDGER_MS, readLedger, owner);
      ledger.store.watch(() => following.prompt());
      // A rotation of the master key changes no revision, so nothing else would notice Redis losing it.
      const publishing = new BackgroundTask(
        'wrapped key',
        CHECK_WRAPPED_KEY_MS,
        () => readModels.publishWrappedKey(),
        owner,
      );
      closer.add(() => [following, projecting, publishing].forEach((chore) => chore.stop()));
    },
  };
}
