import { BUILT_IN_ROLES } from '../domain/built-ins.js';
import type { Role } from '../domain/entities.js';
import type { Tenant } from '../domain/state/tenant.js';
import { audienceScopesView, type AudienceScopesView } from './apis.js';
import { versionView, type VersionView } from './versioned.js';

export interface RoleView extends VersionView {
  id: string;
  name: string;
  description: string;
  permissions: AudienceScopesView[];
  builtIn: boolean;
}

export function roleView(tenant: Tenant, role: Role): RoleView {
  const { id, name, description } = role;
  const permissions = role.permissions.map((permission) => audienceScopesView(tenant, permission));
  return { id, name, description, permissions, builtIn: Object.hasOwn(BUILT_IN_ROLES, name), ...versionView(role) };
}
