import type { User } from '../../domain/entities.js';
import { SESSION_MS } from '../../domain/limits.js';
import { stillValidUser } from '../../domain/still-valid.js';
import { digestOf, type Found, randomToken, RecordKind } from '../records/record.js';
import type { Visit } from './browser-request.js';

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

export async function findSession(visit: Visit): Promise<Session | undefined> {
  const cookie = visit.cookie('session');
  const session = cookie === undefined ? undefined : await sessions.find(visit.store, digestOf(cookie));
  return session && userOf(visit, session) && session;
}

/** Nothing once the user has been disabled or erased, or has changed password. */
export function userOf({ configuration }: Visit, { record }: Session): User | undefined {
  return stillValidUser(configuration.tenant, record.userId, record.revision);
}

/** Always uses a new session id, to prevent session fixation. */
export async function startSession(visit: Visit, userId: string, revision: number): Promise<Session> {
  const cookie = randomToken();
  const record = { userId, revision, authTime: Math.floor(Date.now() / 1000), expiresAt: Date.now() + SESSION_MS };
  const put = sessions.put(digestOf(cookie), record);
  await visit.store.change({ remove: currentKeys(visit), put: [put] });
  visit.setCookie('session', cookie);
  return { key: put.key, value: put.value, record };
}

export async function endSession(visit: Visit): Promise<void> {
  const remove = currentKeys(visit);
  if (remove.length === 0) return;
  await visit.store.change({ remove });
  visit.setCookie('session', undefined);
}

function currentKeys(visit: Visit): string[] {
  const cookie = visit.cookie('session');
  return cookie === undefined ? [] : [sessions.key(digestOf(cookie))];
}
