import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import Database from 'better-sqlite3';
import { Fatal, Unavailable } from '../../domain/unavailable.js';

const FORMAT = 1;
const BUSY_TIMEOUT_MS = 2000;

/** SQLite gives its side files the mode of the main file, so making that one private covers them all. */
export function createPrivateFile(path: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    const { code, syscall, message } = error as NodeJS.ErrnoException;
    // An existing file is left unopened: closing any descriptor of it would drop this process's locks.
    if (code !== 'EEXIST' || syscall !== 'open')
      throw new Fatal(`The data folder (GRANTBOOK_DATA_DIR) cannot be written: ${message}`);
  }
}

/**
 * Opens or creates a database whose commits are on disk before they return. An `exclusive` one keeps its file locks,
 * which would cost more than a read does to take each time.
 */
export function openDatabase(path: string, schema: string, { exclusive = false } = {}): Database.Database {
  createPrivateFile(path);
  try {
    const db = new Database(path, { timeout: BUSY_TIMEOUT_MS });
    if (exclusive) db.pragma('locking_mode = EXCLUSIVE');
    const format = db.pragma('user_version', { simple: true }) as number;
    if (format > FORMAT) throw new Error(`it has format ${format}, from a newer Grantbook`);
    db.pragma('journal_mode = WAL');
    db.pragma('synchronous = FULL');
    db.pragma('secure_delete = ON');
    if (format === 0) db.transaction(() => db.exec(schema).pragma(`user_version = ${FORMAT}`)).immediate();
    return db;
  } catch (error) {
    throw new Fatal(`${path} cannot be opened: ${(error as Error).message}.`);
  }
}

/** Runs synchronous statements behind an asynchronous store interface. A full disk or a busy file is an outage. */
export function attempt<T>(statements: () => T): Promise<T> {
  try {
    return Promise.resolve(statements());
  } catch (error) {
    const outage = error instanceof Database.SqliteError;
    return Promise.reject(outage ? new Unavailable(`SQLite failed: ${error.message}`) : (error as Error));
  }
}

/** Until this succeeds, the files still hold pages that have been overwritten. It never waits for another process. */
export function emptyLog(db: Database.Database): boolean {
  db.pragma('busy_timeout = 0');
  try {
    return (db.pragma('wal_checkpoint(TRUNCATE)') as { busy: number }[])[0]?.busy === 0;
  } finally {
    db.pragma(`busy_timeout = ${BUSY_TIMEOUT_MS}`);
  }
}
