import type { Api, Attachment, ScopeSet } from '../entities.js';
import type { ScopeSetData } from '../events/topic.js';
import { absoluteUriProblem } from '../identifier.js';
import { storedInstant } from '../instant.js';
import type { FieldErrors } from '../refusal.js';
import { findApi, requireEntity, type Tenant } from '../state/tenant.js';

/** An attachment or a permission as admins write it. */
export interface AudienceScopes {
  audience: string;
  scopes: readonly string[];
  /** Only of an attachment. Left out, it stays as it is; null removes it. */
  expiresAt?: string | null;
}

export function lookUpAudience(tenant: Tenant, audience: string, field: string, errors: FieldErrors): Api | undefined {
  const problem = absoluteUriProblem(audience);
  const api = problem === undefined ? findApi(tenant, audience) : undefined;
  if (!api) errors.add(field, problem ?? `no API is registered as ${audience}`);
  return api;
}

/** Checks one row against its API. `prefix` is the row's place in the input, such as `apis[0].`. */
export function toScopeSet(
  tenant: Tenant,
  row: AudienceScopes,
  prefix: string,
  errors: FieldErrors,
): Attachment | undefined {
  const api = lookUpAudience(tenant, row.audience, `${prefix}audience`, errors);
  if (row.scopes.length === 0) errors.add(`${prefix}scopes`, 'must name at least one scope');
  if (!api) return undefined;

  const unknown = new Set(row.scopes);
  const scopes = api.scopes.map(({ name }) => name).filter((name) => unknown.delete(name));
  for (const name of unknown)
    errors.add(`${prefix}scopes`, `${JSON.stringify(name)} is not a scope of ${api.identifier}`);
  return {
    apiId: api.id,
    scopes,
    ...(row.expiresAt !== undefined && { expiresAt: row.expiresAt && storedInstant(row.expiresAt) }),
  };
}

export function toScopeSets(
  tenant: Tenant,
  rows: readonly AudienceScopes[],
  field: string,
  errors: FieldErrors,
): ScopeSet[] {
  const sets = new Map<string, ScopeSet>();
  rows.forEach((row, index) => {
    if (errors.isFull) return;
    const set = toScopeSet(tenant, row, `${field}[${index}].`, errors);
    if (set && sets.has(set.apiId)) errors.add(`${field}[${index}].audience`, `${row.audience} is listed twice`);
    if (set) sets.set(set.apiId, set);
  });
  return [...sets.values()];
}

export function withAudience(tenant: Tenant, { apiId, scopes }: ScopeSet): ScopeSetData {
  return { apiId, audience: requireEntity(tenant, 'api', apiId).identifier, scopes };
}

export interface ScopeSetChanges {
  added: ScopeSetData[];
  changed: ScopeSetData[];
  removed: { apiId: string; audience: string }[];
}

export function compareScopeSets(
  tenant: Tenant,
  before: readonly ScopeSet[],
  after: readonly ScopeSet[],
): ScopeSetChanges {
  const unmatched = new Map(before.map((set) => [set.apiId, set]));
  const changes: ScopeSetChanges = { added: [], changed: [], removed: [] };
  for (const set of after) {
    const old = unmatched.get(set.apiId);
    unmatched.delete(set.apiId);
    if (!old) changes.added.push(withAudience(tenant, set));
    else if (!sameScopes(old.scopes, set.scopes)) changes.changed.push(withAudience(tenant, set));
  }
  for (const set of unmatched.values()) {
    changes.removed.push({ apiId: set.apiId, audience: withAudience(tenant, set).audience });
  }
  return changes;
}

function sameScopes(a: readonly string[], b: readonly string[]): boolean {
  return a === b || (a.length === b.length && new Set([...a, ...b]).size === a.length);
}

/** The sets once some of an API's scopes are gone. One left empty is dropped. */
export function withoutScopes(sets: readonly ScopeSet[], apiId: string, gone: ReadonlySet<string>): ScopeSet[] {
  return sets
    .map((set) => (set.apiId === apiId ? { apiId, scopes: set.scopes.filter((name) => !gone.has(name)) } : set))
    .filter(({ scopes }) => scopes.length > 0);
}
