import Database from 'better-sqlite3';
import { Fatal } from '../../domain/unavailable.js';
import { createPrivateFile } from './database.js';

/**
 * Holds a file lock through SQLite, so that the system frees it when the process dies, however it dies. Processes that
 * share Redis share the lock; one with in-process read models must be alone, or it would miss the others' changes.
 */
export function lockFolder(path: string, mode: 'alone' | 'shared'): { release(): void } {
  createPrivateFile(path);
  const db = new Database(path, { timeout: 0 });
  try {
    db.pragma('journal_mode = MEMORY');
    db.exec(mode === 'alone' ? 'BEGIN EXCLUSIVE' : 'BEGIN; SELECT count(*) FROM sqlite_schema');
  } catch (error) {
    db.close();
    if ((error as { code?: string }).code !== 'SQLITE_BUSY')
      throw new Fatal(`${path} cannot be locked: ${(error as Error).message}.`);
    throw new Fatal(
      `Another Grantbook process is already using this data folder (${path} is locked). Stop it first, or give every process GRANTBOOK_REDIS_URL.`,
    );
  }
  return { release: () => void db.close() };
}
