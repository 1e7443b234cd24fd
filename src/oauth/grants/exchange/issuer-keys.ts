import { createLocalJWKSet, createRemoteJWKSet, customFetch, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import type { TrustedIssuer } from '../../../domain/entities.js';
import { OAuthError } from '../../oauth-error.js';
import { badSubject } from './subject.js';

const FETCH_MS = 3000;
const CACHE_MS = 10 * 60 * 1000;
/** A token with an unknown `kid` causes a fetch at most this often. */
const REFETCH_MS = 30_000;
const BACK_OFF_SECONDS = 5;
const MOST_BYTES = 256 * 1024;

// Keyed by the issuer's version, so that any change to the issuer discards its cached keys.
const keySets = new WeakMap<TrustedIssuer, JWTVerifyGetKey>();

/** Only the configuration says where keys come from. A token's `jku`, `x5u` and `jwk` are never looked at. */
export function keysOf(issuer: TrustedIssuer): JWTVerifyGetKey {
  let keys = keySets.get(issuer);
  if (!keys) {
    const caching = { timeoutDuration: FETCH_MS, cacheMaxAge: CACHE_MS, cooldownDuration: REFETCH_MS };
    keys = issuer.jwksUri
      ? createRemoteJWKSet(new URL(issuer.jwksUri), { ...caching, [customFetch]: withBackOff(fetchKeySet) })
      : createLocalJWKSet(issuer.jwks as JSONWebKeySet);
    keySets.set(issuer, keys);
  }
  return keys;
}

/** jose waits between fetches only after one has succeeded. */
function withBackOff(fetchKeys: typeof fetchKeySet): typeof fetchKeySet {
  let failed: { until: number; error: unknown } | undefined;
  return async (url, options) => {
    if (failed && failed.until > Date.now()) throw failed.error;
    return fetchKeys(url, options).catch((error: unknown) => {
      failed = { until: Date.now() + BACK_OFF_SECONDS * 1000, error };
      throw error;
    });
  };
}

async function fetchKeySet(url: string, options: RequestInit): Promise<Response> {
  const unusable = (what: string): OAuthError =>
    badSubject('jwks_unusable', `cannot be checked: its issuer's jwksUri ${what}`);
  try {
    const response = await fetch(url, { ...options, redirect: 'manual' });
    if (response.status !== 200) {
      await response.body?.cancel();
      throw response.status >= 500 || [408, 429].includes(response.status)
        ? new Error(`status ${response.status}`)
        : unusable(`answered ${response.status}`);
    }
    const chunks: Uint8Array[] = [];
    let bytes = 0;
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      if ((bytes += chunk.length) > MOST_BYTES) throw unusable('is over 256 KiB');
      chunks.push(chunk);
    }
    return new Response(Buffer.concat(chunks));
  } catch (error) {
    if (error instanceof OAuthError) throw error;
    const description = "The keys of the subject token's issuer cannot be fetched right now.";
    throw new OAuthError('temporarily_unavailable', `jwks_unreachable: ${(error as Error).message}`, description, {
      headers: { 'retry-after': String(BACK_OFF_SECONDS) },
    });
  }
}
