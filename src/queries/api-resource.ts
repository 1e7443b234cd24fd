import { requireEntity } from '../domain/state/tenant.js';
import { apiView, type ApiView } from '../views/api-resource.js';
import { type Page, pageOf, type PageRequest } from '../views/page.js';
import { inOrderOfCreation } from '../views/versioned.js';
import { LedgerQuery, queryHandler } from './query.js';

export class ListApis extends LedgerQuery<PageRequest, Page<ApiView>> {}
export class GetApi extends LedgerQuery<{ id: string }, ApiView> {}

export const apiQueryHandlers = [
  queryHandler(ListApis, (tenant, request) =>
    pageOf(tenant.all('api'), request, {
      position: inOrderOfCreation,
      searchable: ({ id, name, identifier }) => [id, name, identifier],
      view: apiView,
    }),
  ),

  queryHandler(GetApi, (tenant, { id }) => apiView(requireEntity(tenant, 'api', id))),
];
