import { pbkdf2, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { verify as verifyArgon2 } from '@node-rs/argon2';
import { parsePasswordHash, type Pbkdf2Hash } from '../domain/password-hash.js';

const DIGEST_BYTES: Readonly<Record<string, number>> = { sha1: 20, sha256: 32, sha512: 64 };

/** Checks a password against a hash of ours or an imported one, off the event loop. */
export async function verifyPassword(passwordHash: string, password: string): Promise<boolean> {
  const parsed = parsePasswordHash(passwordHash);
  if ('problem' in parsed) return false;
  if (parsed.kind === 'pbkdf2') return verifyPbkdf2(parsed, password);
  if (parsed.kind === 'argon2') return verifyArgon2(passwordHash, password);
  return (await import('@node-rs/bcrypt')).verify(password, passwordHash);
}

/** Only the key's first block is compared. Each further block would cost as much again, and prove no more (RFC 8018, 5.2). */
async function verifyPbkdf2(
  { digest, iterations, salt, saltEncoding, key }: Pbkdf2Hash,
  password: string,
): Promise<boolean> {
  const expected = Buffer.from(key, 'base64').subarray(0, DIGEST_BYTES[digest]);
  const derived = await promisify(pbkdf2)(
    password,
    Buffer.from(salt, saltEncoding),
    iterations,
    expected.length,
    digest,
  );
  return timingSafeEqual(derived, expected);
}
