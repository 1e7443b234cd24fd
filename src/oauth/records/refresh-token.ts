import { DEFAULT_REUSE_WINDOW } from '../../domain/limits.js';
import type { SealingKey } from '../../keyring/sealing-key.js';
import type { GrantStore } from '../../stores/grants/grant-store.js';
import { type Grant, grants, type RefreshFamily } from './grant.js';
import { digestOf, type Found, sameText } from './record.js';

/**
 * A family's tokens share a random secret, which is stored only as a digest, and differ by a number that a MAC vouches
 * for. So a successor can be worked out again for a retry, and any earlier token recognised, with none of them stored.
 */
export interface RefreshToken {
  grantId: string;
  secret: string;
  generation: number;
}

export function formatRefreshToken(tenantKey: SealingKey, { grantId, secret, generation }: RefreshToken): string {
  const body = `gbr_${grantId}.${secret}.${generation}`;
  return `${body}.${tenantKey.mac('refresh-token', body).toString('base64url')}`;
}

function parseRefreshToken(tenantKey: SealingKey, text: string): RefreshToken | undefined {
  const [, grantId, secret = '', generation] = /^gbr_([\w-]+)\.([\w-]+)\.(\d{1,9})\.[\w-]+$/.exec(text) ?? [];
  if (grantId === undefined) return undefined;
  const token = { grantId, secret, generation: Number(generation) };
  return sameText(formatRefreshToken(tenantKey, token), text) ? token : undefined;
}

export interface Family {
  token: RefreshToken;
  found: Found<Grant>;
  refresh: RefreshFamily;
}

/** The grant that a refresh token of any generation belongs to, unless it has been revoked. */
export async function findFamily(store: GrantStore, tenantKey: SealingKey, text: string): Promise<Family | undefined> {
  const token = parseRefreshToken(tenantKey, text);
  const found = token && (await grants.find(store, token.grantId));
  const refresh = found?.record.refresh;
  return token && found && refresh?.digest === digestOf(token.secret) ? { token, found, refresh } : undefined;
}

const USES_REMEMBERED = 100;

/** A refresh token as it is presented: when, and how long its app tolerates a repeat. */
export interface Use {
  token: RefreshToken;
  now: number;
  windowMs: number;
}

/** How long ago the token was first used: 0 for the newest, and Infinity if that is no longer known. */
function ageOf({ generation, usedAt }: RefreshFamily, { token, now }: Use): number {
  if (token.generation === generation) return 0;
  return now - (usedAt[usedAt.length - (generation - token.generation)] ?? -Infinity);
}

export function isReuse(family: RefreshFamily, use: Use): boolean {
  return use.token.generation !== family.generation && (use.windowMs === 0 || ageOf(family, use) > use.windowMs);
}

/** A retry gets what its first try got. A later repeat is from a process that fell behind, and gets the newest token. */
export function successorOf(family: RefreshFamily, use: Use): RefreshToken {
  const isRetry = ageOf(family, use) <= DEFAULT_REUSE_WINDOW * 1000;
  return { ...use.token, generation: isRetry ? use.token.generation + 1 : family.generation };
}

export function afterUse(family: RefreshFamily, { token, now, windowMs }: Use): RefreshFamily {
  if (token.generation !== family.generation) return family;
  const firstInWindow = family.usedAt.findIndex((at) => now - at <= windowMs);
  const usedAt = [...(firstInWindow < 0 ? [] : family.usedAt.slice(firstInWindow)), now].slice(-USES_REMEMBERED);
  return { ...family, generation: family.generation + 1, usedAt };
}
