import { requireEntity } from '../domain/state/tenant.js';
import { type Page, pageOf, type PageRequest } from '../views/page.js';
import { roleView, type RoleView } from '../views/roles.js';
import { inOrderOfCreation } from '../views/versioned.js';
import { LedgerQuery, queryHandler } from './query.js';

export class ListRoles extends LedgerQuery<PageRequest & { userId?: string }, Page<RoleView>> {}
export class GetRole extends LedgerQuery<{ id: string }, RoleView> {}

export const roleQueryHandlers = [
  queryHandler(ListRoles, (tenant, request) =>
    pageOf(
      request.userId === undefined
        ? tenant.all('role')
        : requireEntity(tenant, 'user', request.userId).roleIds.map((id) => requireEntity(tenant, 'role', id)),
      request,
      {
        position: inOrderOfCreation,
        searchable: ({ id, name, description }) => [id, name, description],
        view: (role) => roleView(tenant, role),
      },
    ),
  ),

  queryHandler(GetRole, (tenant, { id }) => roleView(tenant, requireEntity(tenant, 'role', id))),
];
