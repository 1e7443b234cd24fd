import { closeSync, fdatasync, openSync } from 'node:fs';
import { promisify } from 'node:util';
import type { Database } from 'better-sqlite3';
import { SharedRun } from '../../concurrency/shared-run.js';
import { Unavailable } from '../../domain/unavailable.js';

/**
 * SQLite would wait for the disk on the event loop. This takes that one step over: a commit is in the write-ahead log
 * when it returns, and on disk once `flush` has resolved.
 */
export class LogFlusher {
  private readonly log: number;
  private readonly flushes = new SharedRun(() => promisify(fdatasync)(this.log));

  constructor(db: Database) {
    db.pragma('synchronous = NORMAL');
    this.log = openSync(`${db.name}-wal`, 'r+');
  }

  flush(): Promise<void> {
    return this.flushes.run().catch((error: Error) => {
      throw new Unavailable(`The disk failed: ${error.message}`);
    });
  }

  close(): void {
    closeSync(this.log);
  }
}
