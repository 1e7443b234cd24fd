import type { Api, App, ClaimRule, User } from './entities.js';
import type { Tenant } from './state/tenant.js';

/** The ids of the user's roles that count. Those of a disabled identity provider do not. */
export function rolesInForce(tenant: Tenant, { roleIds, terms }: User): readonly string[] {
  if (!terms) return roleIds;
  return roleIds.filter((roleId) => !tenant.get('provider', terms[roleId]?.providerId ?? '')?.disabled);
}

/** When the first of the attachments and roles that these scopes rest on expires, in milliseconds. No token outlives that. */
export function endOfAccess(
  tenant: Tenant,
  { app, user, subjectApp }: { app: App; user?: User | undefined; subjectApp?: App | undefined },
  apis: readonly Api[],
  scopes: readonly string[],
): number {
  let end = Infinity;
  for (const api of apis) {
    end = Math.min(end, endOfAttachment(app, api), subjectApp ? endOfAttachment(subjectApp, api) : Infinity);
    if (user?.terms && api.rbac) end = Math.min(end, endOfPermissions(tenant, user, api, scopes));
    if (user) end = Math.min(end, endOfRoleClaims(user, api.claims));
  }
  return end;
}

export const listsRoles = (rules: readonly ClaimRule[] = []): boolean =>
  rules.some(({ from }) => from === 'user.roles');

/** A token that lists the user's roles must not go on listing one that has expired. */
export function endOfRoleClaims({ roleIds, terms }: User, rules: readonly ClaimRule[] = []): number {
  if (!terms || !listsRoles(rules)) return Infinity;
  return Math.min(...roleIds.map((id) => timeOf(terms[id]?.expiresAt)));
}

const timeOf = (expiresAt: string | null | undefined): number => (expiresAt ? Date.parse(expiresAt) : Infinity);

function endOfAttachment({ attachments }: App, api: Api): number {
  return timeOf(attachments.find(({ apiId }) => apiId === api.id)?.expiresAt);
}

/** A scope lasts as long as the longest of the roles that permit it. */
function endOfPermissions(tenant: Tenant, user: User, api: Api, scopes: readonly string[]): number {
  const ends = new Map<string, number>();
  for (const roleId of rolesInForce(tenant, user)) {
    const end = timeOf(user.terms?.[roleId]?.expiresAt);
    for (const name of scopesOfRole(tenant, roleId, api.id)) ends.set(name, Math.max(end, ends.get(name) ?? 0));
  }
  return Math.min(...scopes.map((name) => ends.get(name) ?? Infinity));
}

export function scopesOfRole(tenant: Tenant, roleId: string, apiId: string): readonly string[] {
  return tenant.get('role', roleId)?.permissions.find((set) => set.apiId === apiId)?.scopes ?? [];
}
