const GRANT_KEY = 'grantbook.grant';
// After a reload, the previous page may take a moment to release the lock.
const PATIENCE_MS = 500;

/**
 * Holds the tab's grant until the page goes. False if another tab has it: duplicating a tab copies its storage, and
 * two tabs that rotate one refresh token would end the grant for both.
 */
export function holdGrant(): Promise<boolean> {
  const name = `${GRANT_KEY}.${sessionStorage.getItem(GRANT_KEY)}`;
  return new Promise((resolve) => {
    const hold = (): Promise<never> => new Promise(() => resolve(true));
    navigator.locks.request(name, { signal: AbortSignal.timeout(PATIENCE_MS) }, hold).catch(() => resolve(false));
  });
}

export async function holdNewGrant(): Promise<void> {
  sessionStorage.setItem(GRANT_KEY, crypto.randomUUID());
  await holdGrant();
}
