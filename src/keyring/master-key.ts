import { randomBytes } from 'node:crypto';
import { existsSync, linkSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Sealed } from '../domain/entities.js';
import { TENANT_KEY_OWNER } from '../domain/names.js';
import { Fatal } from '../domain/unavailable.js';
import { KEY_BYTES, SealingKey } from './sealing-key.js';

export const masterKeyPath = (dataDir: string): string => join(dataDir, 'master.key');

export function parseMasterKey(base64: string): SealingKey | undefined {
  return /^[\w+/-]{43}=?$/.test(base64) ? new SealingKey(Buffer.from(base64, 'base64')) : undefined;
}

export function readMasterKeyFile(path: string): SealingKey | undefined {
  if (!existsSync(path)) return undefined;
  // Base64 is ASCII, so this reads it however an editor has encoded it.
  const key = parseMasterKey(readFileSync(path, 'latin1').replace(/[^\x21-\x7e]/g, ''));
  if (!key) throw new Fatal(`${path} does not hold a master key (${KEY_BYTES} bytes in base64).`);
  return key;
}

/** Linking makes the file appear whole or not at all, and lets exactly one of several first starts win. */
export function createMasterKeyFile(path: string, base64 = randomBytes(KEY_BYTES).toString('base64')): SealingKey {
  const staged = `${path}.${randomBytes(4).toString('hex')}.tmp`;
  writeFileSync(staged, `${base64}\n`, { mode: 0o600, flush: true });
  try {
    linkSync(staged, path);
  } catch (error) {
    if (!existsSync(path)) throw error;
  } finally {
    rmSync(staged);
  }
  return readMasterKeyFile(path) as SealingKey;
}

export function unwrapTenantKey(masterKey: SealingKey | undefined, wrapped: Sealed): SealingKey {
  if (!masterKey) {
    throw new Fatal(
      'The master key of this data is missing: set GRANTBOOK_MASTER_KEY or restore master.key to the data folder.',
    );
  }
  if (wrapped.kid !== masterKey.id) {
    throw new Fatal(
      `Wrong master key: this data is sealed with key ${wrapped.kid}, but GRANTBOOK_MASTER_KEY or master.key is ${masterKey.id}.`,
    );
  }
  return masterKey.unwrap(wrapped, TENANT_KEY_OWNER);
}
