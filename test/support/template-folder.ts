import { cpSync } from 'node:fs';
import type { Env } from './program.js';

/** The settings that change what a first start writes, or where. */
const SHAPES_FIRST_START = /^GRANTBOOK_(ADMIN_|MASTER_KEY|TENANT|EVENTSTORE_|REDIS_|ROLE|DATA_DIR|KEY_)/;

let isTaken = false;

/**
 * Fills a new data folder with what this run's one first start wrote, which saves making the keys again.
 * Only once in a test file, so that no two servers of a test have the same keys.
 */
export function skipFirstStart(dataDir: string, env: Env = {}): void {
  const template = process.env.TEST_TEMPLATE_FOLDER;
  if (!template || isTaken || Object.keys(env).some((name) => SHAPES_FIRST_START.test(name))) return;
  isTaken = true;
  cpSync(template, dataDir, { recursive: true });
}
