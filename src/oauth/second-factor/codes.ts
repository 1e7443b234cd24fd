import { randomBytes } from 'node:crypto';
import type { GrantStore } from '../../stores/grants/grant-store.js';
import { useOnce } from '../proofs/single-use.js';
import { digestOf } from '../records/record.js';

const PERIOD_SECONDS = 30;
const RECOVERY_CODES = 10;
/** Without 0, 1, L and O, which are mistaken for one another. Sixteen of these are 80 bits. */
const RECOVERY_LETTERS = 'abcdefghijkmnpqrstuvwxyz23456789';

export async function newTotpSecret(): Promise<string> {
  return new (await import('otpauth')).Secret({ size: 20 }).base32;
}

/** What an authenticator app scans. */
export async function totpUri(secret: string, issuer: string, label: string): Promise<string> {
  return new (await import('otpauth')).TOTP({ secret, issuer: issuer.replaceAll(':', ' '), label }).toString();
}

/** As people type it: in any case or width, with spaces or dashes. */
export const plainCode = (typed: string): string =>
  typed
    .slice(0, 100)
    .normalize('NFKC')
    .replace(/[^\p{L}\p{N}]/gu, '')
    .toLowerCase();

/** RFC 6238, with a step either side for clocks that differ. A code works once, on all nodes (5.2). */
export async function useTotpCode(store: GrantStore, secret: string, code: string): Promise<boolean> {
  if (!/^\d{6}$/.test(code)) return false;
  const timestamp = Date.now();
  const drift = new (await import('otpauth')).TOTP({ secret }).validate({ token: code, timestamp, window: 1 });
  if (drift === null) return false;
  const step = Math.floor(timestamp / 1000 / PERIOD_SECONDS) + drift;
  const replayed = new Error('The code was already used');
  try {
    await useOnce(store, [
      {
        identity: ['totp', secret, String(step)],
        validUntil: (step + 2) * PERIOD_SECONDS * 1000,
        replayed: () => replayed,
      },
    ]);
    return true;
  } catch (error) {
    if (error === replayed) return false;
    throw error;
  }
}

export function newRecoveryCodes(): string[] {
  const group = (): string =>
    Array.from(randomBytes(4), (byte) => RECOVERY_LETTERS[byte % RECOVERY_LETTERS.length]).join('');
  return Array.from({ length: RECOVERY_CODES }, () => [group(), group(), group(), group()].join('-'));
}

export const digestOfRecoveryCode = (code: string): string => digestOf(plainCode(code));
