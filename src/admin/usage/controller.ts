import { Controller, Get, Query } from '@nestjs/common';
import { GetDailyUsage, GetUnused, ListCredentialUses, ListRefusals, ListUsage } from '../../queries/usage.js';
import type { DayView, UsageView } from '../../usage/counts.js';
import type { CredentialUseView } from '../../usage/last-use.js';
import type { RefusalView } from '../../usage/refusals.js';
import type { UnusedReport } from '../../usage/unused.js';
import type { Page } from '../../views/page.js';
import { UsesBuses } from '../requests/buses.js';
import { ADMIN_ROOT } from '../requests/paths.js';
import { ApiTags } from '../rest/openapi-decorators.js';
import { Reads } from '../rest/route.js';
import {
  CredentialUsePageShape,
  CredentialUseQuery,
  DailyUsagePageShape,
  DailyUsageQuery,
  RefusalPageShape,
  RefusalQuery,
  UnusedQuery,
  UnusedReportShape,
  UsagePageShape,
  UsageQuery,
} from './shapes.js';

@ApiTags('Usage')
@Controller(`${ADMIN_ROOT}/usage`)
export class UsageController extends UsesBuses {
  @Get()
  @Reads('Count tokens and refusals by day, app and API', UsagePageShape, 'audit:read')
  usage(@Query() query: UsageQuery): Promise<Page<UsageView>> {
    return this.queries.execute(new ListUsage(query));
  }

  @Get('daily')
  @Reads('Count tokens and refusals by day', DailyUsagePageShape, 'audit:read')
  dailyUsage(@Query() query: DailyUsageQuery): Promise<Page<DayView>> {
    return this.queries.execute(new GetDailyUsage(query));
  }

  @Get('refusals')
  @Reads('List the latest refusals, with their exact reasons', RefusalPageShape, 'audit:read')
  refusals(@Query() query: RefusalQuery): Promise<Page<RefusalView>> {
    return this.queries.execute(new ListRefusals(query));
  }

  @Get('credentials')
  @Reads("Say when each of an app's secrets, keys and workloads was last used", CredentialUsePageShape, 'audit:read')
  credentialUses(@Query() query: CredentialUseQuery): Promise<Page<CredentialUseView>> {
    return this.queries.execute(new ListCredentialUses(query));
  }

  @Get('unused')
  @Reads('List the access that was allowed and never used', UnusedReportShape, 'audit:read')
  unusedAccess(@Query() query: UnusedQuery): Promise<UnusedReport> {
    return this.queries.execute(new GetUnused(query));
  }
}
