import type { INestApplication, Type } from '@nestjs/common';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { once } from '../../concurrency/once.js';
import { LIMITS } from '../../domain/limits.js';
import type { Reporting } from '../requests/nest-application.js';
import { GRAPHQL_ROUTE } from '../requests/paths.js';
import { toProblem } from '../requests/problem.js';

/** GraphQL is loaded for the first caller who has a token. */
export function addGraphqlRoute(
  server: FastifyInstance,
  admin: INestApplication,
  topics: readonly Type[],
  reporting: Reporting,
): void {
  const endpoint = once(async () => (await import('./executor.js')).startGraphql(admin, topics, reporting));
  const errorHandler = (error: Error, _request: unknown, reply: FastifyReply): void => {
    const problem = toProblem(error, LIMITS.adminBodyBytes);
    if (problem.status >= 500) reporting.log.error({ err: error }, 'request failed');
    void reply
      .code(problem.status)
      .headers(problem.more.headers ?? {})
      .send({ errors: [problem.asGraphqlError()] });
  };
  server.post(GRAPHQL_ROUTE, { errorHandler }, async (request, reply) => (await endpoint())(request, reply));
}
