import { documentView, type DocumentView } from '../views/document.js';
import { LedgerQuery, queryHandler } from './query.js';

export class GetConfig extends LedgerQuery<object, { revision: number; document: DocumentView }> {}

export const documentQueryHandlers = [
  queryHandler(GetConfig, async (tenant) => ({ revision: tenant.revision, document: await documentView(tenant) })),
];
