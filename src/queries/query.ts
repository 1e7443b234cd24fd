import { Inject, type Type } from '@nestjs/common';
import { Query, QueryHandler } from '@nestjs/cqrs';
import { Pacer } from '../concurrency/pacer.js';
import type { Tenant } from '../domain/state/tenant.js';
import { Reader } from './reader.js';

/** A question about the configuration, now or at a past point. REST and GraphQL put the same ones on the query bus. */
export abstract class LedgerQuery<Input, Result> extends Query<Result> {
  constructor(readonly input: Input & { at?: string }) {
    super();
  }
}

export type QueryClass<Input, Result> = new (input: Input & { at?: string }) => LedgerQuery<Input, Result>;

type Answerer = (tenant: Tenant, input: never, reader: Reader) => unknown;
const answerers = new Map<unknown, Answerer>();

/** Makes the Nest handler of a query from a function of the tenant at the point it asks about. */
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

/** Many queries answered from one revision, with one look at the stores. One that fails gives its error in its place. */
export class Batch extends LedgerQuery<{ queries: readonly LedgerQuery<object, unknown>[] }, unknown[]> {}

export const batchHandler = queryHandler(Batch, async (tenant, { queries }, reader) => {
  const pacer = new Pacer();
  const answers: unknown[] = [];
  for (const { constructor, input } of queries) {
    if (pacer.isDue) await pacer.rest();
    try {
      answers.push(await answerers.get(constructor)?.(tenant, input as never, reader));
    } catch (error) {
      answers.push(error);
    }
  }
  return answers;
});
