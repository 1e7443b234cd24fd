import { GetDailyUsage, GetUnused, ListCredentialUses, ListRefusals, ListUsage } from '../../queries/usage.js';
import { query } from '../graphql/resolver.js';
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

const scope = 'audit:read';

export const usageResolvers = [
  query(
    'usage',
    {
      description: 'Count tokens and refusals by day, app and API.',
      returns: UsagePageShape,
      query: UsageQuery,
      scope,
    },
    (filter) => new ListUsage(filter),
  ),
  query(
    'dailyUsage',
    { description: 'Count tokens and refusals by day.', returns: DailyUsagePageShape, query: DailyUsageQuery, scope },
    (filter) => new GetDailyUsage(filter),
  ),
  query(
    'refusals',
    {
      description: 'List the latest refusals, with their exact reasons.',
      returns: RefusalPageShape,
      query: RefusalQuery,
      scope,
    },
    (filter) => new ListRefusals(filter),
  ),
  query(
    'credentialUses',
    {
      description: "Say when each of an app's secrets, keys and workloads was last used.",
      returns: CredentialUsePageShape,
      query: CredentialUseQuery,
      scope,
    },
    (filter) => new ListCredentialUses(filter),
  ),
  query(
    'unusedAccess',
    {
      description: 'List the access that was allowed and never used.',
      returns: UnusedReportShape,
      query: UnusedQuery,
      scope,
    },
    (filter) => new GetUnused(filter),
  ),
];
