import type { Api, ScopeSet } from './entities.js';
import { CUSTOMARY_OIDC_SCOPES, OIDC_SCOPES } from './names.js';

// How the names in a request's `scope` are read, before any layer judges them.

/** The names that ask for something of an API. With none, a request asks for all that it may have. */
export function apiScopeNames(scopes: readonly string[], apis: readonly Api[]): string[] {
  const named = scopes.filter((name) => !OIDC_SCOPES.includes(name));
  if (!scopes.includes('openid')) return named;
  const defined = definedBy(apis);
  return named.filter((name) => defined.has(name) || !CUSTOMARY_OIDC_SCOPES.includes(name));
}

/**
 * An OpenID request that has no API, or that names none and asks only for scopes which its default APIs do not know.
 * Known names that are joined by commas are a mistake to be told of, not unknown scopes.
 */
export function isForUserinfoAlone(
  request: { scopes: readonly string[]; audiences: readonly string[]; ceilings?: readonly ScopeSet[] },
  apis: readonly Api[],
  named: readonly string[],
): boolean {
  if (!request.scopes.includes('openid')) return false;
  if (apis.length === 0) return true;
  if (request.audiences.length > 0 || request.ceilings || named.length === 0) return false;
  const defined = definedBy(apis);
  return !named.some((name) =>
    [name, ...partsOf(name)].some((part) => defined.has(part) || OIDC_SCOPES.includes(part)),
  );
}

/** A name split at what people put between scopes in place of a space. */
export const partsOf = (name: string): string[] => name.split(/[,;+\s]|%20/);

export const hidesOpenid = (name: string): boolean => partsOf(name).includes('openid');

function definedBy(apis: readonly Api[]): Set<string> {
  return new Set(apis.flatMap(({ scopes }) => scopes.map(({ name }) => name)));
}
