import type { User } from './entities.js';
import type { Tenant } from './state/tenant.js';

/** The ids of the user's roles that count. Those of a disabled identity provider do not. */
export function rolesInForce(tenant: Tenant, { roleIds, terms }: User): readonly string[] {
  if (!terms) return roleIds;
  return roleIds.filter((roleId) => !tenant.get('provider', terms[roleId]?.providerId ?? '')?.disabled);
}
