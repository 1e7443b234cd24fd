import { timingSafeEqual } from 'node:crypto';
import type { SealingKey } from '../../keyring/sealing-key.js';
import type { GrantStore } from '../../stores/grants/grant-store.js';
import { type Grant, grants, type RefreshFamily } from './grant.js';
import { digestOf, type Found } from './record.js';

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

export function sameText(expected: string, given: string): boolean {
  const [a, b] = [Buffer.from(expected), Buffer.from(given)];
  return a.length === b.length && timingSafeEqual(a, b);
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

/** Two tabs or a retry may present a token again for this long. */
const GRACE_MS = 10_000;
const USES_REMEMBERED = 100;

export function isReuse({ generation, usedAt }: RefreshFamily, token: RefreshToken, now: number): boolean {
  if (token.generation === generation) return false;
  const firstUse = usedAt[usedAt.length - (generation - token.generation)];
  return firstUse === undefined || now - firstUse > GRACE_MS;
}

export function afterUse(family: RefreshFamily, token: RefreshToken, now: number): RefreshFamily {
  if (token.generation !== family.generation) return family;
  const firstInGrace = family.usedAt.findIndex((at) => now - at <= GRACE_MS);
  const usedAt = [...(firstInGrace < 0 ? [] : family.usedAt.slice(firstInGrace)), now].slice(-USES_REMEMBERED);
  return { ...family, generation: family.generation + 1, usedAt };
}
