import { hash } from 'node:crypto';
import type { Workload } from '../domain/entities.js';
import type { Counters } from '../stores/usage/usage-store.js';

// What the usage store's subjects and counters are called. Neither an id nor a scope has a space in it.

export const appSubject = (clientId: string): string => `app:${clientId}`;
export const apiSubject = (apiId: string): string => `api:${apiId}`;
export const userSubject = (userId: string): string => `user:${userId}`;
/** The refusals of callers who did not prove that they are the app. They are kept apart, so they cannot push out the app's own. */
export const claimantSubject = (clientId: string): string => `claimant:${clientId}`;
export const ALL_SUBJECT = 'all';

/** In place of an API's id, for a token that opens userinfo alone and a refusal that names no known API. */
export const NO_API = '-';

export type Outcome = 'issued' | 'refused';

/** An outcome alone counts a subject's requests, however many APIs each names. */
export const counterName = (outcome: Outcome, apiId: string, scope?: string): string =>
  scope === undefined ? `${outcome} ${apiId}` : `${outcome} ${apiId} ${scope}`;

export const used = {
  app: 'any',
  /** A claim listed the user's roles. */
  roleNames: 'roles',
  /** The API was asked for, with or without a scope being issued. */
  api: (apiId: string): string => `api ${apiId}`,
  scope: (apiId: string, name: string): string => `scope ${apiId} ${name}`,
  /** The scope was issued only because the request named none. */
  byDefault: (apiId: string, name: string): string => `default ${apiId} ${name}`,
  secret: (secretId: string): string => `secret ${secretId}`,
  key: (kid: string): string => `key ${kid}`,
  workload: (workload: Workload): string =>
    `workload ${hash('sha256', JSON.stringify(workload), 'base64url').slice(0, 16)}`,
};

export const isoOrNull = (time: number | undefined): string | null =>
  time === undefined ? null : new Date(time).toISOString();

export const countersIn = (json: string | undefined): Counters =>
  json === undefined ? {} : (JSON.parse(json) as Counters);
