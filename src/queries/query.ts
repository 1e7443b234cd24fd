import { Inject, type Type } from '@nestjs/common';
import { Query, QueryHandler } from '@nestjs/cqrs';
import type { Tenant } from '../domain/state/tenant.js';
import { Reader } from './reader.js';

/** A question about the configuration, now or at a past point. REST and GraphQL put the same ones on the query bus. */
export abstract class LedgerQuery<Input, Result> extends Query<Result> {
  constructor(readonly input: Input & { at?: string }) {
    super();
  }
}

export type QueryClass<Input, Result> = new (input: Input & { at?: string }) => LedgerQuery<Input, Result>;

/** Makes the Nest handler of a query from a function of the tenant at the point it asks about. */
export function queryHandler<Input, Result>(
  query: QueryClass<Input, Result>,
  answer: (tenant: Tenant, input: Input & { at?: string }, reader: Reader) => Result | Promise<Result>,
): Type {
  @QueryHandler(query)
  class Handler {
    constructor(@Inject(Reader) private readonly reader: Reader) {}

    async execute({ input }: LedgerQuery<Input, Result>): Promise<Result> {
      return answer(await this.reader.tenantAt(input.at), input, this.reader);
    }
  }
  return Object.defineProperty(Handler, 'name', { value: `${query.name}Handler` });
}
