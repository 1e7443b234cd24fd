import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Fatal } from '../../domain/unavailable.js';
import { dataFile } from '../../server/opening/stores.js';
import { copyLedger, type CopyProgress } from '../../stores/ledger/copy.js';
import type { StoredEvent } from '../../stores/ledger/envelope.js';
import { SqliteLedgerStore } from '../../stores/ledger/sqlite.js';
import type { LedgerStore } from '../../stores/ledger/store.js';

/**
 * Writes a data folder that a server can start from. It leaves out the master key, so that a stolen backup opens
 * nothing, and the grants, because restoring them would undo revocations.
 */
export async function backUp(
  source: LedgerStore,
  tenant: string,
  folder: string,
  progress: CopyProgress,
): Promise<StoredEvent> {
  if (existsSync(folder) && (!statSync(folder).isDirectory() || readdirSync(folder).length > 0)) {
    throw new Fatal(`${folder} exists and is not an empty folder. A backup overwrites nothing.`);
  }
  const staging = createStaging(folder);
  try {
    const staged = dataFile({ dataDir: staging, tenant }, 'ledger.db');
    const target = new SqliteLedgerStore(staged);
    const head = await copyLedger(source, target, progress).finally(() => target.close());
    // Only a whole, verified copy gets the name that a restore looks for.
    renameSync(staged, dataFile({ dataDir: folder, tenant }, 'ledger.db'));
    return head;
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

function createStaging(folder: string): string {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return mkdtempSync(join(folder, 'unfinished-'));
  } catch (error) {
    throw new Fatal(`The backup cannot be written: ${(error as Error).message}`);
  }
}
