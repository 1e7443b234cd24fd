import type { Api, App, ScopeSet, User } from './entities.js';
import type { Tenant } from './state/tenant.js';

// Tokens, grants and sessions are judged by the revision they were decided on. Nothing has to be cleaned up when an
// app is disabled or a password changes, and a name that is deleted and made again revives nothing.

export function stillValidApp(tenant: Tenant, clientId: string, decidedAt: number): App | undefined {
  const app = tenant.get('app', clientId);
  return app && !app.disabled && app.validFrom <= decidedAt ? app : undefined;
}

export function stillValidUser(tenant: Tenant, userId: string, decidedAt: number): User | undefined {
  const user = tenant.get('user', userId);
  return user?.personal && !user.disabled && user.validFrom <= decidedAt ? user : undefined;
}

/** Those of the names that still mean the scope they meant then. */
export function stillValidScopes(api: Api, names: readonly string[], decidedAt: number): ScopeSet {
  const held = new Set(names);
  const scopes = api.scopes.filter(({ name, since }) => since <= decidedAt && held.has(name)).map(({ name }) => name);
  return { apiId: api.id, scopes };
}
