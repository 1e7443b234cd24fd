import { GetOverview, Search } from '../../queries/overview.js';
import { query } from '../graphql/resolver.js';
import { AtQuery, ListQuery } from '../schema/conventions.js';
import { OverviewShape, SearchHitPageShape } from './shapes.js';

export const overviewResolvers = [
  query(
    'overview',
    {
      description: 'Count the entities, and list the secrets that are about to expire.',
      returns: OverviewShape,
      query: AtQuery,
    },
    (moment) => new GetOverview(moment),
  ),
  query(
    'search',
    { description: 'Find entities of every kind.', returns: SearchHitPageShape, query: ListQuery },
    (list) => new Search(list),
  ),
];
