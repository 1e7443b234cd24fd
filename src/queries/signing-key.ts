import { timeAtPoint } from '../audit/point.js';
import type { Page, PageRequest } from '../views/page.js';
import { keyPage, type KeyView } from '../views/signing-key.js';
import { LedgerQuery, queryHandler } from './query.js';

export class ListKeys extends LedgerQuery<PageRequest, Page<KeyView>> {}

export const keyQueryHandlers = [
  queryHandler(ListKeys, (tenant, request, { history }) =>
    keyPage(tenant, request, request.at === undefined ? Date.now() : timeAtPoint(history, request.at, 'at')),
  ),
];
