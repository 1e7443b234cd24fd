import { type ScopeSetData, type Topic, withoutScopeSet, withScopeSet } from './topic.js';

type OfRole<Data> = { roleId: string } & Data;

export interface RoleEvents {
  RoleCreated: OfRole<{ name: string; description: string }>;
  RoleRenamed: OfRole<{ name: string }>;
  RoleDescribed: OfRole<{ description: string }>;
  PermissionGranted: OfRole<ScopeSetData>;
  PermissionScopesChanged: OfRole<ScopeSetData>;
  PermissionRevoked: OfRole<{ apiId: string; audience: string }>;
  RoleDeleted: OfRole<{ name: string }>;
}

export const roleTopic: Topic<'role', RoleEvents, 'RoleCreated'> = {
  kind: 'role',
  idOf: ({ roleId }) => roleId,
  create: { RoleCreated: ({ name, description }) => ({ name, description, permissions: [] }) },
  change: {
    RoleRenamed: (_, { name }) => ({ name }),
    RoleDescribed: (_, { description }) => ({ description }),
    PermissionGranted: (role, permission) => ({ permissions: withScopeSet(role.permissions, permission) }),
    PermissionScopesChanged: (role, permission) => ({ permissions: withScopeSet(role.permissions, permission) }),
    PermissionRevoked: (role, { apiId }) => ({ permissions: withoutScopeSet(role.permissions, apiId) }),
    RoleDeleted: () => null,
  },
};
