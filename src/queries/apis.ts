import { requireEntity } from '../domain/state/tenant.js';
import { apiView, type ApiView } from '../views/apis.js';
import { type Page, pageOf, type PageRequest } from '../views/page.js';
import { inOrderOfCreation } from '../views/versioned.js';
import { LedgerQuery, queryHandler } from './query.js';

export class ListApis extends LedgerQuery<PageRequest & { clientId?: string }, Page<ApiView>> {}
export class GetApi extends LedgerQuery<{ id: string }, ApiView> {}

export const apiQueryHandlers = [
  queryHandler(ListApis, (tenant, request) =>
    pageOf(
      request.clientId === undefined
        ? tenant.all('api')
        : requireEntity(tenant, 'app', request.clientId).attachments.map(({ apiId }) =>
            requireEntity(tenant, 'api', apiId),
          ),
      request,
      {
        position: inOrderOfCreation,
        searchable: ({ id, name, identifier }) => [id, name, identifier],
        view: (api) => apiView(tenant, api),
      },
    ),
  ),

  queryHandler(GetApi, (tenant, { id }) => apiView(tenant, requireEntity(tenant, 'api', id))),
];
