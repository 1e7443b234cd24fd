import type { User } from '../../domain/entities.js';
import { SESSION_MS } from '../../domain/limits.js';
import { stillValidUser } from '../../domain/still-valid.js';
import { OAuthError } from '../oauth-error.js';
import { digestOf, randomToken, RecordKind, type Found } from '../records/record.js';
import type { BrowserRequest } from './browser-request.js';

interface SessionRecord {
  userId: string;
  /** The revision at which the password was checked. */
  revision: number;
  /** In seconds. */
  authTime: number;
  expiresAt: number;
}

export type Session = Found<SessionRecord>;

const sessions = new RecordKind<SessionRecord>('session');

export async function findSession(browser: BrowserRequest): Promise<Session | undefined> {
  const cookie = browser.cookie('session');
  const session = cookie === undefined ? undefined : await sessions.find(browser.store, digestOf(cookie));
  return session && userOf(browser, session) && session;
}

/** Nothing once the user has been disabled or erased, or has changed password. */
export function userOf({ configuration }: BrowserRequest, { record }: Session): User | undefined {
  return stillValidUser(configuration.tenant, record.userId, record.revision);
}

/** Always uses a new session id, to prevent session fixation. */
export async function startSession(browser: BrowserRequest, userId: string, revision: number): Promise<Session> {
  const cookie = randomToken();
  const record = { userId, revision, authTime: Math.floor(Date.now() / 1000), expiresAt: Date.now() + SESSION_MS };
  const put = sessions.put(digestOf(cookie), record);
  await browser.store.change({ remove: currentKeys(browser), put: [put] });
  browser.setCookie('session', cookie);
  return { key: put.key, value: put.value, record };
}

export async function endSession(browser: BrowserRequest): Promise<void> {
  const remove = currentKeys(browser);
  if (remove.length === 0) return;
  await browser.store.change({ remove });
  browser.setCookie('session', undefined);
}

function currentKeys(browser: BrowserRequest): string[] {
  const cookie = browser.cookie('session');
  return cookie === undefined ? [] : [sessions.key(digestOf(cookie))];
}

export function sessionEnded(): OAuthError {
  return new OAuthError('login_required', 'session_ended', 'The session ended during this request.');
}
