import { Controller, Get, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { EventView } from '../../audit/events.js';
import { ListEvents } from '../../queries/audit.js';
import type { Page } from '../../views/page.js';
import { UsesBuses } from '../buses.js';
import { EventPageShape, EventQuery } from '../schema/audit.js';
import { ADMIN_ROOT, Reads } from './route.js';

@ApiTags('Audit')
@Controller(`${ADMIN_ROOT}/audit`)
export class AuditController extends UsesBuses {
  @Get('events')
  @Reads('List the history', EventPageShape, 'audit:read')
  events(@Query() filter: EventQuery): Promise<Page<EventView>> {
    return this.queries.execute(new ListEvents(filter));
  }
}
