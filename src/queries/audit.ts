import { type EventFilter, type EventView, listEvents } from '../audit/events.js';
import type { Page } from '../views/page.js';
import { LedgerQuery, queryHandler } from './query.js';

export class ListEvents extends LedgerQuery<EventFilter, Page<EventView>> {}

export const auditQueryHandlers = [
  queryHandler(ListEvents, (_tenant, filter, { history }) => listEvents(history, filter)),
];
