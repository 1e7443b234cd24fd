import {
  type InfiniteData,
  keepPreviousData,
  QueryClient,
  useInfiniteQuery,
  type UseInfiniteQueryResult,
  useQuery,
  type UseQueryResult,
} from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import type { Page } from '../../views/page.js';
import { type Query, useAt, withQuery } from '../state/address.js';
import { call } from './admin-api.js';

const PAGE_SIZE = 25;

// Nothing is kept once it is off the screen: a form must never start from an old copy.
export const queryClient = new QueryClient({
  defaultOptions: { queries: { gcTime: 0, retry: false, networkMode: 'always' } },
});

export type Pages<Item, Extra = unknown> = UseInfiniteQueryResult<InfiniteData<Page<Item> & Extra>>;

export function useRead<Answer>(path: string, query?: Query, enabled = true): UseQueryResult<Answer> {
  const url = withQuery(path, query);
  return useQuery({ queryKey: [url], queryFn: ({ signal }) => call<Answer>(url, { signal }), enabled });
}

export function usePages<Item, Extra = unknown>(path: string, query?: Query, enabled = true): Pages<Item, Extra> {
  const url = withQuery(path, { limit: PAGE_SIZE, ...query });
  return useInfiniteQuery({
    queryKey: ['pages', url],
    queryFn: ({ pageParam, signal }) => call<Page<Item> & Extra>(withQuery(url, { cursor: pageParam }), { signal }),
    initialPageParam: '',
    getNextPageParam: (page) => page.nextCursor,
    placeholderData: keepPreviousData,
    enabled,
  });
}

/** A list of configuration, at the moment that the console shows. */
export function useConfigPages<Item>(path: string, query?: Query): Pages<Item> {
  return usePages<Item>(path, { ...query, at: useAt() });
}

/** The value once it has stopped changing, so that a search is not sent for every key. */
export function useDebounced<T>(value: T): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), 150);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
