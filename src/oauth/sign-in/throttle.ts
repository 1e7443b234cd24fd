import { emailKey } from '../../domain/names.js';
import { findUserByEmail } from '../../domain/state/tenant.js';
import { networkOf } from '../requests/network.js';
import type { BrowserRequest } from './browser-request.js';

export const THROTTLE_WINDOW_MS = 15 * 60 * 1000;

/**
 * Counts an attempt before the password is checked, so that simultaneous guesses on many nodes cannot outrun it.
 * Emails are counted whether or not they have an account. One address alone cannot lock a user out elsewhere: its
 * attempts stop being counted against the account once they are refused.
 */
export async function admitAttempt(
  browser: BrowserRequest,
  email: string,
): Promise<{ succeeded(): Promise<void> } | undefined> {
  const { store, configuration, request } = browser;
  // A new password starts the counts afresh, so that an admin can let a locked-out user back in.
  const account = [emailKey(email), findUserByEmail(configuration.tenant, email)?.validFrom];
  const network = networkOf(request);
  const counters = [
    { subject: [null, network], limit: 200, refund: 1 },
    { subject: [account, network], limit: 10, refund: 1_000_000 },
    { subject: [account, null], limit: 100, refund: 1 },
  ].map((counter) => ({
    ...counter,
    key: `attempts:${configuration.tenantKey.mac('throttle', JSON.stringify(counter.subject)).toString('base64url', 0, 8)}`,
  }));

  for (const { key, limit } of counters) if ((await store.count(key, 1, THROTTLE_WINDOW_MS)) > limit) return undefined;
  return {
    async succeeded() {
      await Promise.all(counters.map(({ key, refund }) => store.count(key, -refund, THROTTLE_WINDOW_MS)));
    },
  };
}
