import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import type { Logger } from 'pino';
import { LIMITS } from '../../domain/limits.js';
import { invalid, shortened } from '../../domain/refusal.js';
import { LONGEST_FOREIGN_MESSAGE, Problem, toProblem } from '../requests/problem.js';
import { isRecord } from '../schema/validation.js';

import { type GraphqlContext, Operation } from './context.js';

import { LONGEST_NAME } from './query-text.js';

/** More than a request can have mutations, so that each of those that fails is reported. */
const MOST_ERRORS = 200;

export type GraphqlEndpoint = (request: FastifyRequest, reply: FastifyReply) => Promise<object>;

export function graphqlEndpoint(execute: FastifyInstance['graphql'], log: Logger): GraphqlEndpoint {
  const describe = (error: unknown): GraphQLFormattedError => {
    const located = error instanceof GraphQLError ? error : undefined;
    const problem = problemOf(located?.originalError ?? error, located);
    if (problem.status >= 500) log.error({ err: located?.originalError ?? error }, 'request failed');

    return problem.asGraphqlError({ locations: located?.locations, path: located?.path });
  };

  const answer: GraphqlEndpoint = async (request, reply) => {
    const {
      query,
      variables = null,
      operationName = null,
      extensions,
      ...others
    } = isRecord(request.body) ? request.body : {};
    // Ignoring a `dryRun` put here, as over REST, would run the command for real.
    const [stray] = Object.keys({ ...others, ...(request.query as object) });
    if (stray !== undefined) throw invalid(stray.slice(0, 100), 'is not part of a GraphQL request');
    if (typeof query !== 'string') throw invalid('query', 'must be a string');
    if (variables !== null && !isRecord(variables)) throw invalid('variables', 'must be an object');
    if (operationName !== null && typeof operationName !== 'string') throw invalid('operationName', 'must be a string');
    if (operationName !== null && operationName.length > LONGEST_NAME)
      throw invalid('operationName', `must be at most ${LONGEST_NAME} characters`);

    const context: GraphqlContext = {
      operation: new Operation(request, reply),
      variables: variables ?? {},
      operationName,
    };
    const { data, errors } = await execute(query, context, variables ?? undefined, operationName ?? undefined);
    if (data === undefined) reply.code(400);
    const { excess } = context.operation.answerSize;
    // Once a command has run, the answer may hold a secret that is shown only now.
    if (excess && !reply.hasHeader('grantbook-revision')) throw excess;
    const fieldErrors = errors
      ?.filter(({ originalError }) => !excess || originalError !== excess)
      .slice(0, MOST_ERRORS);
    return { data, errors: (excess ? [...(fieldErrors ?? []), excess] : fieldErrors)?.map(describe) };
  };

  return (request, reply) =>
    answer(request, reply).catch((error: Error & { errors?: unknown }) => {
      // The request did not run at all.
      const causes =
        Array.isArray(error.errors) && error.errors[0] instanceof GraphQLError ? (error.errors as unknown[]) : [error];
      const { status, more } = problemOf(causes[0]);
      reply.code(status).headers(more.headers ?? {});
      return { errors: causes.map(describe) };
    });
}

/** An error with no path is about the query's text or variables. One with a path came from running it. */
function problemOf(error: unknown, located = error instanceof GraphQLError ? error : undefined): Problem {
  return located && !located.path
    ? new Problem(400, 'invalid', shortened(located.message, LONGEST_FOREIGN_MESSAGE))
    : toProblem(error, LIMITS.adminBodyBytes);
}
