import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { sqliteStore } from '../support/in-process.js';
import { tempDir } from '../support/temp-dir.js';
import { waitFor } from '../support/wait-for.js';
import { ledgerStoreContract } from './ledger-store.js';

describe('the ledger on SQLite', () => {
  ledgerStoreContract(() => {
    const path = join(tempDir(), 'ledger.db');
    return () => sqliteStore(path);
  });
});

it('finishes wiping a deleted key from the file once a reader lets go, even after a restart', async () => {
  const path = join(tempDir(), 'ledger.db');
  const wrapped = { alg: 'A256GCM', kid: 'test', value: 'the-key-that-must-go' };
  let store = sqliteStore(path);
  await store.addKey('usr_1', wrapped);
  const reader = new Database(path);
  reader.pragma('wal_checkpoint(TRUNCATE)');
  reader.exec('BEGIN; SELECT count(*) FROM data_keys');
  await expect(store.deleteKey('usr_1')).rejects.toThrow(/write-ahead log/);
  await store.close();

  store = sqliteStore(path);
  store.clearErasedKeys();
  // From another process: closing the file in this one would drop its locks.
  const isInFile = () =>
    spawnSync(process.execPath, [
      '-p',
      'fs.readFileSync(process.argv[1]).includes(process.argv[2])',
      path,
      wrapped.value,
    ]).stdout.includes('true');
  expect(isInFile()).toBe(true);
  reader.exec('COMMIT');
  await waitFor('the key to go', () => !isInFile());
  reader.close();
  await store.close();
});
