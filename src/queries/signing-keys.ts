import { timeOfQuery } from '../audit/point.js';
import { type Page, pageOf, type PageRequest } from '../views/page.js';
import { keyView, type KeyView } from '../views/signing-keys.js';
import { inOrderOfCreation } from '../views/versioned.js';
import { LedgerQuery, queryHandler } from './query.js';

export class ListKeys extends LedgerQuery<PageRequest, Page<KeyView>> {}

export const keyQueryHandlers = [
  queryHandler(ListKeys, (tenant, request, { history }) => {
    const now = timeOfQuery(history, request.at);
    return pageOf(tenant.all('key'), request, {
      position: inOrderOfCreation,
      searchable: ({ id, alg }) => [id, alg],
      view: (key) => keyView(tenant, key, now),
    });
  }),
];
