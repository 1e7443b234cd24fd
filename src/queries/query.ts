import { Inject, type Type } from '@nestjs/common';
import { Query, QueryHandler } from '@nestjs/cqrs';
import { Pacer } from '../concurrency/pacer.js';
import type { Tenant } from '../domain/state/tenant.js';
import { Reader } from './reader.js';

/**
 * A query of the configuration, now or `at` a past revision or time. REST and GraphQL put the same ones on the query
 * bus.
 */
export abstract class LedgerQuery<Input, Result> extends Query<Result> {
  constructor(readonly input: Input & { at?: string }) {
    super();
  }
}

export type QueryClass<Input, Result> = new (input: Input & { at?: string }) => LedgerQuery<Input, Result>;

type Answerer = (tenant: Tenant, input: never, reader: Reader) => unknown;
const answerers = new Map<unknown, Answerer>();

/** Makes a query's Nest handler from a function, which gets the tenant at the requested revision or time. */
export function queryHandler<Input, Result>(
  query: QueryClass<Input, Result>,
  answer: (tenant: Tenant, input: Input & { at?: string }, reader: Reader) => Result | Promise<Result>,
): Type {
  answerers.set(query, answer);

  @QueryHandler(query)
  class Handler {
    constructor(@Inject(Reader) private readonly reader: Reader) {}

    async execute({ input }: LedgerQuery<Input, Result>): Promise<Result> {
      return answer(await this.reader.tenantAt(input.at), input, this.reader);
    }
  }
  return Object.defineProperty(Handler, 'name', { value: `${query.name}Handler` });
}

/** Answers many queries from one revision, checking the stores once. A query that fails has its error as its result. */
export class Batch extends LedgerQuery<{ queries: readonly LedgerQuery<object, unknown>[] }, unknown[]> {}

export const batchHandler = queryHandler(Batch, async (tenant, { queries, at }, reader) => {
  const pacer = new Pacer();
  const answers: unknown[] = [];
  for (const { constructor, input } of queries) {
    if (pacer.isDue) await pacer.rest();
    try {
      answers.push(await answerers.get(constructor)?.(tenant, { ...input, at } as never, reader));
    } catch (error) {
      answers.push(error);
    }
  }
  return answers;
});
