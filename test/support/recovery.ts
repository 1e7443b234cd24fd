import { createDecipheriv, hkdfSync } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const filesIn = (dir: string): Buffer[] => readdirSync(dir).map((name) => readFileSync(join(dir, name)));

/**
 * All that the holder of the master key can read about these users in raw bytes, free pages and logs included: the
 * bytes themselves, and every sealed value that opens. It follows docs/ledger-format.md and shares no code with the server.
 */
export function recoverText(dumps: Buffer[], masterKey: string, userIds: string[]): string {
  const raw = dumps.map((dump) => dump.toString('latin1')).join('\n');
  // Any run of base64url, so that a value counts even when the JSON around it was overwritten.
  const candidates = [...new Set(raw.match(/[\w-]{80,}/g))].map((value) => Buffer.from(value, 'base64url'));
  const openAll = (keys: Buffer[], context: string) =>
    keys.map(sealingSubkey).flatMap((subkey) => candidates.flatMap((sealed) => open(subkey, sealed, context)));

  const tenantKeys = openAll([Buffer.from(masterKey, 'base64')], 'data-key/tenant');
  const opened = userIds.flatMap((id) => {
    const userKeys = openAll(tenantKeys, `data-key/${id}`);
    // The ledger seals under the user's key, and Redis under the tenant's.
    return openAll([...userKeys, ...tenantKeys], `personal/${id}`);
  });
  return [raw, ...opened].join('\n');
}

const sealingSubkey = (key: Buffer) => Buffer.from(hkdfSync('sha256', key, '', 'grantbook seal', 32));

function open(subkey: Buffer, sealed: Buffer, context: string): Buffer[] {
  const decipher = createDecipheriv('aes-256-gcm', subkey, sealed.subarray(0, 12));
  decipher.setAAD(Buffer.from(context)).setAuthTag(sealed.subarray(-16));
  try {
    return [Buffer.concat([decipher.update(sealed.subarray(12, -16)), decipher.final()])];
  } catch {
    return [];
  }
}
