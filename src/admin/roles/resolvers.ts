import { AssignRoleToUsers, CreateRole, DeleteRole, UpdateRole } from '../../commands/roles.js';
import { GetRole, ListRoles } from '../../queries/roles.js';
import { command, DoneShape, input, query, TEXT } from '../graphql/resolver.js';
import { AtQuery } from '../schema/conventions.js';
import { RoleHoldersInput, RoleInput, RoleListQuery, RolePageShape, RolePatch, RoleShape } from './shapes.js';

export const roleResolvers = [
  query(
    'roles',
    { description: 'List roles.', returns: RolePageShape, query: RoleListQuery },
    (list) => new ListRoles(list),
  ),
  query(
    'role',
    { description: 'Read a role.', returns: RoleShape, args: { id: TEXT }, query: AtQuery },
    (which) => new GetRole(which),
  ),

  ...command(
    'createRole',
    { description: 'Create a role.', returns: RoleShape, args: { input: input(RoleInput) } },
    ({ input }, options) => new CreateRole(input, options),
  ),
  ...command(
    'updateRole',
    { description: 'Change a role.', returns: RoleShape, args: { id: TEXT, input: input(RolePatch) } },
    ({ id, input: patch }, options) => new UpdateRole({ id, patch }, options),
  ),
  ...command(
    'deleteRole',
    { description: 'Delete a role, and take it from its users.', returns: DoneShape, args: { id: TEXT } },
    (which, options) => new DeleteRole(which, options),
  ),
  ...command(
    'assignRoleToUsers',
    {
      description: 'Give a role to many users, as one atomic change.',
      returns: DoneShape,
      args: { id: TEXT, input: input(RoleHoldersInput) },
    },
    ({ id, input: { userIds, expiresAt } }, options) => new AssignRoleToUsers({ id, userIds, expiresAt }, options),
  ),
];
