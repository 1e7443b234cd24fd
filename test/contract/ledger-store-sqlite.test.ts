import { join } from 'node:path';
import { sqliteStore } from '../support/in-process.js';
import { tempDir } from '../support/temp-dir.js';
import { ledgerStoreContract } from './ledger-store.js';

describe('the ledger on SQLite', () => {
  ledgerStoreContract(() => {
    const path = join(tempDir(), 'ledger.db');
    return () => sqliteStore(path);
  });
});
