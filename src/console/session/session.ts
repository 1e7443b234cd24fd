import { createStore } from '../state/store.js';
import { holdGrant, holdNewGrant } from './grant-lock.js';
import { type SignInAttempt, logoutUrl, newAttempt, refresh, revoke, type Tokens } from './oauth.js';
import { announceSignOut, forgetEarlierSignOuts, hasMissedSignOut, onSignOutElsewhere } from './sign-out-signal.js';

const TOKENS_KEY = 'grantbook.tokens';
const ATTEMPT_KEY = 'grantbook.attempt';

// Session storage outlasts a reload and ends with the tab.
const stored = <T>(key: string): T | undefined =>
  (JSON.parse(sessionStorage.getItem(key) ?? 'null') as T | null) ?? undefined;

export const tokens = createStore(stored<Tokens>(TOKENS_KEY));

/** Set while requests wait for the user to sign in again. Calling it lets them go on. */
export const resumeAfterSignIn = createStore<(() => void) | undefined>(undefined);

export const isSignedOut = createStore(false);

let renewal: Promise<void> | undefined;
let mayHoldUnsavedWork = false;

export async function beginSession(first: Tokens): Promise<void> {
  await holdNewGrant();
  forgetEarlierSignOuts();
  await keepTokens(first);
  onSignOutElsewhere(leaveSession);
}

/** Whether the tab may go on with the tokens that it had stored. */
export async function resumeSession(): Promise<boolean> {
  if (!tokens.get() || !(await holdGrant())) return false;
  onSignOutElsewhere(leaveSession);
  if (hasMissedSignOut()) await dropTokens();
  return tokens.get() !== undefined;
}

async function keepTokens(fresh: Tokens): Promise<void> {
  // The user signed out while these tokens were being fetched.
  if (isSignedOut.get()) return revoke(fresh);
  sessionStorage.setItem(TOKENS_KEY, JSON.stringify(fresh));
  tokens.set(fresh);
  markSessionInUse();
}

/** From now on the page may hold unsaved work, so signing in must not leave it. */
export function markSessionInUse(): void {
  mayHoldUnsavedWork = true;
}

export async function redirectToSignIn(returnTo = location.href): Promise<void> {
  const attempt = await newAttempt();
  sessionStorage.removeItem(TOKENS_KEY);
  sessionStorage.setItem(ATTEMPT_KEY, JSON.stringify({ ...attempt, returnTo }));
  location.replace(attempt.url);
}

export function takeAttempt(): (SignInAttempt & { returnTo: string }) | undefined {
  const attempt = stored<SignInAttempt & { returnTo: string }>(ATTEMPT_KEY);
  sessionStorage.removeItem(ATTEMPT_KEY);
  return attempt;
}

/** Replaces a refused access token. Requests share one renewal, because a refresh token works once. */
export async function renew(refused: Tokens | undefined): Promise<void> {
  if (tokens.get() !== refused || isSignedOut.get()) return;
  renewal ??= refreshOrAsk(refused).finally(() => (renewal = undefined));
  await renewal;
}

async function refreshOrAsk(old: Tokens | undefined): Promise<void> {
  const fresh = old && (await refresh(old));
  if (fresh) return keepTokens(fresh);
  await new Promise<void>((resume) => (mayHoldUnsavedWork ? resumeAfterSignIn.set(resume) : void redirectToSignIn()));
  resumeAfterSignIn.set(undefined);
}

async function dropTokens(): Promise<void> {
  const last = tokens.get();
  sessionStorage.removeItem(TOKENS_KEY);
  tokens.set(undefined);
  // The tab has forgotten the tokens, and signing out must go on even if this fails.
  if (last) await revoke(last).catch(() => undefined);
}

/** Does not redirect: the browser's session may not have ended yet, and would sign the tab straight back in. */
function leaveSession(): void {
  isSignedOut.set(true);
  void dropTokens();
}

export async function signOut(): Promise<void> {
  const idToken = tokens.get()?.idToken;
  isSignedOut.set(true);
  announceSignOut();
  await dropTokens();
  location.assign(logoutUrl(idToken));
}
