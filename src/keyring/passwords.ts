import { randomBytes } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { hash } from '@node-rs/argon2';
import { Semaphore } from '../concurrency/semaphore.js';
import { verifyPassword } from './verify-password.js';

// Argon2id, the library's default variant, at OWASP's first recommended setting.
const COST = { memoryCost: 19 * 1024, timeCost: 2, parallelism: 1 };

// Few at once, so that cores are left for tokens, and threads of Node's pool for the disk.
const queue = new Semaphore(availableParallelism() >= 4 ? 2 : 1, { longest: 200, of: 'passwords' });

/** The same password can be typed as different code points on different keyboards (NIST SP 800-63B, 5.1.1.2). */
const normalized = (password: string): string => password.normalize('NFKC');

let decoyHash: Promise<string> | undefined;

/** With no hash, it does the same work and fails, so that timing does not tell which accounts exist. */
export type PasswordCheck = (passwordHash: string | null | undefined, password: string) => Promise<boolean>;

const check: PasswordCheck = async (passwordHash, password) => {
  const decoy = await (decoyHash ??= hash(generatePassword(), COST));
  // Another server may have hashed the password as it was typed.
  for (const spelling of new Set([normalized(password), password]))
    if (await verifyPassword(passwordHash ?? decoy, spelling)) return passwordHash != null;
  return false;
};

/** Runs password work when its turn comes. */
export function inPasswordQueue<T>(work: (check: PasswordCheck) => Promise<T>): Promise<T> {
  return queue.take(() => work(check));
}

export function hashPassword(password: string): Promise<string> {
  return inPasswordQueue(() => hash(normalized(password), COST));
}

export function generatePassword(): string {
  return randomBytes(18).toString('base64url');
}
