import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Env } from './program.js';
import { tempDir } from './temp-dir.js';

/** The time of the servers started with `env`. It runs as usual, and can jump ahead. Redis's own is not moved. */
export class Clock {
  private readonly file = join(tempDir(), 'clock-offset');
  private offsetMs = 0;

  readonly env: Env = {
    NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, 'offset-date.cjs'))}`,
    CLOCK_OFFSET_FILE: this.file,
  };

  constructor() {
    this.advance(0);
  }

  /** In milliseconds, as those servers have it. */
  get now(): number {
    return Date.now() + this.offsetMs;
  }

  advance(seconds: number): void {
    this.offsetMs += seconds * 1000;
    // Renamed into place, so that a server never reads half a number.
    writeFileSync(`${this.file}.next`, String(this.offsetMs));
    renameSync(`${this.file}.next`, this.file);
  }
}
