import { USER_ID_PREFIX } from './built-ins.js';
import { hasScheme, parseWebUri, secureUriProblem } from './identifier.js';
import { LIMITS } from './limits.js';

/** Token ids refer to these by position, so the order is fixed. */
export const OIDC_SCOPES: readonly string[] = ['openid', 'profile', 'email', 'address', 'phone', 'offline_access'];

/** RFC 6749, 3.3. */
export const SCOPE_TOKEN = /^[\x21\x23-\x5b\x5d-\x7e]+$/;

// Clients resolve these away before sending a path, so nothing so named could be addressed again.
const isDotSegment = (name: string): boolean => name === '.' || name === '..';

export function scopeNameProblem(name: string): string | undefined {
  if (name.length > LIMITS.scopeNameLength) return `must be at most ${LIMITS.scopeNameLength} characters`;
  if (!SCOPE_TOKEN.test(name)) return 'must be printable ASCII with no space, double quote or backslash';
  if (OIDC_SCOPES.includes(name)) return `"${name}" is reserved by OpenID Connect`;
  return isDotSegment(name) ? 'must not be "." or ".."' : undefined;
}

export function appNameProblem(name: string): string | undefined {
  return /^[\w.~-]+$/.test(name) && !isDotSegment(name)
    ? undefined
    : 'must be URL-safe: letters, digits and . _ ~ - (displayName takes free text)';
}

/** A token's `sub` and the ledger's actors hold client ids beside user ids and URIs, so they must never be confused. */
export function clientIdProblem(clientId: string): string | undefined {
  if (!/^[\x21-\x7e]+$/.test(clientId) || isDotSegment(clientId)) return 'must be printable ASCII with no space';
  if (clientId.startsWith(USER_ID_PREFIX)) return `must not start with ${USER_ID_PREFIX}, as user ids do`;
  return hasScheme(clientId) ? 'must not have the form of an absolute URI' : undefined;
}

export function redirectUriProblem(uri: string): string | undefined {
  if (/^(javascript|data|vbscript|file|blob|about):/i.test(uri)) return 'must not use that scheme';
  if (parseWebUri(uri)?.host.includes('*')) return 'must not have a wildcard: redirect URIs match exactly';
  return secureUriProblem(uri);
}

export function emailProblem(email: string): string | undefined {
  if (email.length > 254) return 'must be at most 254 characters';
  return /^[^\s@<>,\p{Cf}]+@[^\s@<>,\p{Cf}]+$/u.test(email) ? undefined : 'must be an email address';
}

export function emailKey(email: string): string {
  return email.normalize('NFC').toLowerCase();
}
