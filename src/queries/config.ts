import { requireLedgerBegun } from '../audit/point.js';
import { documentView, type DocumentView } from '../views/config.js';
import { LedgerQuery, queryHandler } from './query.js';

export class GetConfig extends LedgerQuery<object, { revision: number; document: DocumentView }> {}

export const documentQueryHandlers = [
  queryHandler(GetConfig, async (tenant, { at }, { history }) => {
    // An empty document, applied with pruning, would delete everything.
    requireLedgerBegun(history, at, 'at');
    return { revision: tenant.revision, document: await documentView(tenant) };
  }),
];
