import { requireEntity } from '../domain/state/tenant.js';
import { dailyUsage, type DayView, listUsage, type UsageFilter, type UsageView } from '../usage/counts.js';
import { credentialUses, type CredentialUseView } from '../usage/last-use.js';
import { latestRefusals, type RefusalView } from '../usage/refusals.js';
import { DEFAULT_UNUSED_DAYS, type UnusedReport, unusedReport } from '../usage/unused.js';
import type { Usage } from '../usage/usage.js';
import type { Page, PageRequest } from '../views/page.js';
import { LedgerQuery, queryHandler } from './query.js';
import type { Reader } from './reader.js';

export class ListUsage extends LedgerQuery<UsageFilter & PageRequest, Page<UsageView>> {}
export class GetDailyUsage extends LedgerQuery<UsageFilter, Page<DayView>> {}
export class ListRefusals extends LedgerQuery<
  { clientId?: string; audience?: string; limit?: number },
  Page<RefusalView>
> {}
export class ListCredentialUses extends LedgerQuery<{ clientId: string }, Page<CredentialUseView>> {}
export class GetUnused extends LedgerQuery<{ days?: number }, UnusedReport> {}

const wholeList = <Item>(items: Item[]): Page<Item> => ({ items, nextCursor: null });

/** This node's own counts are written first, so that they show at once. */
async function flushed({ usage }: Reader): Promise<Usage> {
  await usage.flush();
  return usage;
}

export const usageQueryHandlers = [
  queryHandler(ListUsage, async (_tenant, filter, reader) => listUsage(await flushed(reader), reader.history, filter)),
  queryHandler(GetDailyUsage, async (_tenant, filter, reader) =>
    wholeList(await dailyUsage(await flushed(reader), reader.history, filter)),
  ),
  queryHandler(ListRefusals, async (tenant, filter, reader) =>
    wholeList(await latestRefusals(await flushed(reader), tenant, filter)),
  ),
  queryHandler(ListCredentialUses, async (tenant, { clientId }, reader) =>
    wholeList(await credentialUses(await flushed(reader), requireEntity(tenant, 'app', clientId))),
  ),
  queryHandler(GetUnused, (tenant, { days = DEFAULT_UNUSED_DAYS }, { usage, history }) =>
    unusedReport(usage, history, tenant, days),
  ),
];
