// Each sign-out leaves a new mark in local storage. Unlike a message, it also reaches a tab that was unloaded then.
const MARK_KEY = 'grantbook.sign-out';

const markIn = (storage: Storage): string => storage.getItem(MARK_KEY) ?? '';

export const announceSignOut = (): void => localStorage.setItem(MARK_KEY, crypto.randomUUID());

export const forgetEarlierSignOuts = (): void => sessionStorage.setItem(MARK_KEY, markIn(localStorage));

export const hasMissedSignOut = (): boolean => markIn(sessionStorage) !== markIn(localStorage);

export function onSignOutElsewhere(listener: () => void): void {
  addEventListener('storage', ({ key, newValue }) => {
    if (key === MARK_KEY && newValue) listener();
  });
}
