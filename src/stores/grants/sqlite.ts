import type { Database } from 'better-sqlite3';
import { attempt, openDatabase } from '../sqlite/database.js';
import type { GrantChange, GrantStore } from './grant-store.js';

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS records (key TEXT PRIMARY KEY, value TEXT NOT NULL, expires_at INTEGER NOT NULL, owner TEXT) STRICT;
  CREATE INDEX IF NOT EXISTS records_by_owner ON records (owner) WHERE owner IS NOT NULL;
  CREATE INDEX IF NOT EXISTS records_by_expiry ON records (expires_at);
  CREATE TABLE IF NOT EXISTS epoch AS SELECT lower(hex(randomblob(6))) AS id;
`;
/** Each write clears out more expired rows than it can add. */
const SWEPT_AT_ONCE = 20;

function prepareStatements(db: Database) {
  return {
    read: db.prepare<[string, number], { value: string; expires_at: number }>(
      'SELECT value, expires_at FROM records WHERE key = ? AND expires_at > ?',
    ),
    put: db.prepare<[string, string, number, string | null]>('INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?)'),
    remove: db.prepare<[string]>('DELETE FROM records WHERE key = ?'),
    readOwned: db.prepare<[string, number], { key: string; value: string }>(
      'SELECT key, value FROM records WHERE owner = ? AND expires_at > ?',
    ),
    removeOwned: db.prepare<[string]>('DELETE FROM records WHERE owner = ?'),
    sweep: db.prepare<[number]>(
      `DELETE FROM records WHERE key IN (SELECT key FROM records WHERE expires_at <= ? LIMIT ${SWEPT_AT_ONCE})`,
    ),
  };
}

export class SqliteGrantStore implements GrantStore {
  /** Made with the file, so losing the file ends every earlier token rather than undoing its revocation. */
  readonly epoch: string;
  private readonly db: Database;
  private readonly sql: ReturnType<typeof prepareStatements>;

  constructor(path: string) {
    this.db = openDatabase(path, SCHEMA);
    this.sql = prepareStatements(this.db);
    this.epoch = this.db.prepare('SELECT id FROM epoch').pluck().get() as string;
  }

  read(keys: readonly string[]): Promise<(string | undefined)[]> {
    return attempt(() => keys.map((key) => this.valueOf(key)));
  }

  change({ expect = [], put = [], remove = [] }: GrantChange): Promise<boolean> {
    return attempt(
      this.db.transaction(() => {
        if (expect.some(({ key, value }) => this.valueOf(key) !== value)) return false;
        this.sql.sweep.run(Date.now());
        for (const key of remove) this.sql.remove.run(key);
        for (const { key, value, expiresAt, owner = null } of put) this.sql.put.run(key, value, expiresAt, owner);
        return true;
      }),
    );
  }

  count(key: string, by: number, windowMs: number): Promise<number> {
    return attempt(
      this.db.transaction(() => {
        this.sql.sweep.run(Date.now());
        const counter = this.sql.read.get(key, Date.now());
        const total = Math.max(0, Number(counter?.value ?? 0) + by);
        if (total === 0) this.sql.remove.run(key);
        else this.sql.put.run(key, String(total), counter?.expires_at ?? Date.now() + windowMs, null);
        return total;
      }),
    );
  }

  readOwned(owner: string): Promise<{ key: string; value: string }[]> {
    return attempt(() => this.sql.readOwned.all(owner, Date.now()));
  }

  removeOwned(owner: string): Promise<void> {
    return attempt(() => void this.sql.removeOwned.run(owner));
  }

  close(): void {
    this.db.close();
  }

  private valueOf(key: string): string | undefined {
    return this.sql.read.get(key, Date.now())?.value;
  }
}
