import type { IdentityProvider, Versioned } from '../domain/entities.js';
import { requireEntity, type Tenant } from '../domain/state/tenant.js';
import type { VersionView } from './versioned.js';

export interface ProviderView
  extends VersionView, Omit<IdentityProvider, keyof Versioned | 'clientSecret' | 'roleMappings' | 'validFrom'> {
  id: string;
  roleMappings: { group: string; role: string }[];
}

export function providerView(tenant: Tenant, provider: IdentityProvider): ProviderView {
  const { clientSecret, validFrom, createdRevision, roleMappings, ...shown } = provider;
  return {
    ...shown,
    roleMappings: roleMappings.map(({ group, roleId }) => ({
      group,
      role: requireEntity(tenant, 'role', roleId).name,
    })),
  };
}

export const titleOf = ({ displayName, name }: IdentityProvider): string => displayName ?? name;
