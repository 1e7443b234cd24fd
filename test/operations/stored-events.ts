import { join } from 'node:path';
import type { StoredEvent } from '../../src/stores/ledger/envelope.js';
import { SqliteLedgerStore } from '../../src/stores/ledger/sqlite.js';
import { runCli } from '../support/cli.js';
import type { Env } from '../support/program.js';
import { tempDir } from '../support/temp-dir.js';

/** The events in a data folder as they are stored, with the hashes and signatures that the admin API leaves out. */
export async function storedEvents(dataDir: string): Promise<StoredEvent[]> {
  const store = new SqliteLedgerStore(join(dataDir, 'default.ledger.db'));
  return store.read(0, Number.MAX_SAFE_INTEGER).finally(() => store.close());
}

/** Runs `grantbook backup`, and gives the folder that it wrote. */
export async function backUp(env: Env): Promise<string> {
  const dir = join(tempDir(), 'backup');
  expect(await runCli(['backup', dir], { env })).toMatchObject({ code: 0 });
  return dir;
}
