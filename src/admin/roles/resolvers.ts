import { CreateRole, DeleteRole, UpdateRole } from '../../commands/roles.js';
import { GetRole, ListRoles } from '../../queries/roles.js';
import { ListUsers } from '../../queries/users.js';
import { command, DoneShape, input, nested, query, TEXT } from '../graphql/resolver.js';
import { AtQuery, ListQuery, PagingQuery } from '../schema/conventions.js';
import { UserPageShape } from '../users/shapes.js';
import { RoleInput, RolePageShape, RolePatch, RoleShape } from './shapes.js';

export const roleResolvers = [
  query(
    'roles',
    { description: 'List roles.', returns: RolePageShape, query: ListQuery },
    (list) => new ListRoles(list),
  ),
  query(
    'role',
    { description: 'Read a role.', returns: RoleShape, args: { id: TEXT }, query: AtQuery },
    (which) => new GetRole(which),
  ),
  nested(
    RoleShape,
    'users',
    { description: 'The users who have it.', returns: UserPageShape, query: PagingQuery },
    ({ id }, page) => new ListUsers({ ...page, roleId: id }),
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
];
