import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onCleanUp } from './clean-up.js';

/** An empty folder that lasts until the test file ends. */
export function tempDir(): string {
  const path = mkdtempSync(join(tmpdir(), 'grantbook-test-'));
  onCleanUp(() => rmSync(path, { recursive: true, force: true }));
  return path;
}
