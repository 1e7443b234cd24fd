import { createStore } from '../data/store.js';
import { type Attempt, logoutUrl, newAttempt, refresh, revoke, type Tokens } from './oauth.js';

const TOKENS_KEY = 'grantbook.tokens';
const ATTEMPT_KEY = 'grantbook.attempt';

// Session storage outlasts a reload and ends with the tab.
const stored = <T>(key: string): T | undefined =>
  (JSON.parse(sessionStorage.getItem(key) ?? 'null') as T | null) ?? undefined;

export const tokens = createStore(stored<Tokens>(TOKENS_KEY));

/** Set while requests wait for the user to sign in again. Calling it lets them go on. */
export const interruption = createStore<(() => void) | undefined>(undefined);

let renewal: Promise<void> | undefined;
let hasWorked = false;

export function keepTokens(fresh: Tokens): void {
  sessionStorage.setItem(TOKENS_KEY, JSON.stringify(fresh));
  tokens.set(fresh);
  noteWorkingSession();
}

/** From now on the page may hold unsaved work, so signing in must not leave it. */
export function noteWorkingSession(): void {
  hasWorked = true;
}

export async function leaveToSignIn(returnTo = location.href): Promise<void> {
  const attempt = await newAttempt();
  sessionStorage.removeItem(TOKENS_KEY);
  sessionStorage.setItem(ATTEMPT_KEY, JSON.stringify({ ...attempt, returnTo }));
  location.replace(attempt.url);
}

export function takeAttempt(): (Attempt & { returnTo: string }) | undefined {
  const attempt = stored<Attempt & { returnTo: string }>(ATTEMPT_KEY);
  sessionStorage.removeItem(ATTEMPT_KEY);
  return attempt;
}

/** Replaces a refused access token. Requests share one renewal, because a refresh token works once. */
export async function renew(refused: Tokens | undefined): Promise<void> {
  if (tokens.get() !== refused) return;
  renewal ??= refreshOrAsk(refused).finally(() => (renewal = undefined));
  await renewal;
}

async function refreshOrAsk(old: Tokens | undefined): Promise<void> {
  const fresh = old && (await refresh(old));
  if (fresh) return keepTokens(fresh);
  await new Promise<void>((resume) => (hasWorked ? interruption.set(resume) : void leaveToSignIn()));
  interruption.set(undefined);
}

export async function signOut(): Promise<void> {
  const last = tokens.get();
  sessionStorage.removeItem(TOKENS_KEY);
  // The tab has forgotten the tokens, and the browser's session must end even if this fails.
  if (last) await revoke(last).catch(() => undefined);
  location.assign(logoutUrl(last?.idToken));
}
