import { join } from 'node:path';
import { CommandLoop } from '../commands/loop.js';
import { createMasterKeyFile, masterKeyPath, readMasterKeyFile } from '../keyring/master-key.js';
import { DataKeys, type MasterKeySource } from '../ledger/data-keys.js';
import { Ledger } from '../ledger/ledger.js';
import { SqliteLedgerStore } from '../ledger/sqlite.js';
import { MemoryReadModels } from '../read-models/memory.js';
import { Projector } from '../read-models/projector.js';
import type { ReadModels } from '../read-models/read-models.js';
import type { StoreSettings } from '../settings/settings.js';
import { lockFolder } from '../sqlite/folder-lock.js';
import type { Closer } from './closer.js';

/** The ledger, and all that follows from it. */
export interface WriteSide {
  ledger: Ledger;
  readModels: ReadModels;
  projector: Projector;
  loop: CommandLoop;
}

export function dataFile({ dataDir, tenant }: StoreSettings, name: 'ledger.db' | 'grants.db' | 'lock'): string {
  return join(dataDir, `${tenant}.${name}`);
}

export function masterKeySource({ masterKey, dataDir }: StoreSettings): MasterKeySource {
  const path = masterKeyPath(dataDir);
  return { read: () => masterKey ?? readMasterKeyFile(path), create: () => createMasterKeyFile(path) };
}

export async function openWriteSide(settings: StoreSettings, closer: Closer): Promise<WriteSide> {
  const lock = lockFolder(dataFile(settings, 'lock'), 'alone');
  closer.add(() => lock.release());
  const store = new SqliteLedgerStore(dataFile(settings, 'ledger.db'));
  closer.add(() => store.close());

  const keys = await DataKeys.open(store, masterKeySource(settings));
  const ledger = new Ledger(store, keys, settings.tenant);
  await ledger.catchUp();
  const readModels = new MemoryReadModels(keys.tenantKey, keys.tenantKey.id);
  const projector = new Projector(ledger, readModels);
  await projector.project();
  return { ledger, readModels, projector, loop: new CommandLoop(ledger, projector) };
}
