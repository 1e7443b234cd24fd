import { Controller, Get, Query } from '@nestjs/common';
import { GetOverview, Search } from '../../queries/overview.js';
import type { OverviewView } from '../../views/overview.js';
import type { Page } from '../../views/page.js';
import type { SearchHit } from '../../views/search.js';
import { UsesBuses } from '../requests/buses.js';
import { ADMIN_ROOT } from '../requests/paths.js';
import { ApiTags } from '../rest/openapi-decorators.js';
import { Reads } from '../rest/route.js';
import { AtQuery, ListQuery } from '../schema/conventions.js';
import { OverviewShape, SearchHitPageShape } from './shapes.js';

@ApiTags('Overview')
@Controller(ADMIN_ROOT)
export class OverviewController extends UsesBuses {
  @Get('overview')
  @Reads('Count the entities, and list the secrets that are about to expire', OverviewShape)
  overview(@Query() query: AtQuery): Promise<OverviewView> {
    return this.queries.execute(new GetOverview(query));
  }

  @Get('search')
  @Reads('Find entities of every kind', SearchHitPageShape)
  search(@Query() query: ListQuery): Promise<Page<SearchHit>> {
    return this.queries.execute(new Search(query));
  }
}
