import type { DynamicModule } from '@nestjs/common';
import { GraphQLModule } from '@nestjs/graphql';
import { MercuriusDriver, type MercuriusDriverConfig } from '@nestjs/mercurius';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import type { Logger } from 'pino';
import { LIMITS } from '../../domain/limits.js';
import { invalid, shortened } from '../../domain/refusal.js';
import { LONGEST_FOREIGN_MESSAGE, Problem, toProblem } from '../requests/problem.js';
import { isRecord } from '../schema/validation.js';
import { measureAnswers } from './answer-size.js';
import { type GraphqlContext, Operation } from './context.js';
import { requireWithinLimits } from './limits.js';
import { LONGEST_NAME, prepareForValidation } from './query-text.js';

export const GRAPHQL_ROUTE = '/graphql';

/** Validation takes time that grows with the square of a query's length. Large inputs belong in variables. */
const MOST_TOKENS = 5000;
/** More than a request can have mutations, so that each of those that fails is reported. */
const MOST_ERRORS = 200;

export function graphqlModule(): DynamicModule {
  return GraphQLModule.forRoot<MercuriusDriverConfig>({
    driver: MercuriusDriver,
    autoSchemaFile: true,
    sortSchema: true,
    transformSchema: measureAnswers,
    fieldResolverEnhancers: ['guards', 'filters'],
    // The route is ours, so that tokens, limits and errors are handled as on every other admin route.
    routes: false,
    graphiql: false,
    // A cached query would keep whatever password was written into it.
    cache: false,
    graphql: { parseOptions: { maxTokens: MOST_TOKENS } },
    errorFormatter: (response) => ({ statusCode: 200, response }),
    hooks: {
      preValidation: (_schema, document) => prepareForValidation(document),
      preExecution: (schema, document, _context, variables) => requireWithinLimits(schema, document, variables ?? {}),
    },
  });
}

export function addGraphqlRoute(server: FastifyInstance, log: Logger): void {
  const describe = (error: unknown): GraphQLFormattedError => {
    const located = error instanceof GraphQLError ? error : undefined;
    const problem = problemOf(located?.originalError ?? error, located);
    if (problem.status >= 500) log.error({ err: located?.originalError ?? error }, 'request failed');
    const { code, status, message, more } = problem;
    return {
      message,
      locations: located?.locations,
      path: located?.path,
      extensions: { code, status, errors: more.errors?.length ? more.errors : undefined },
    };
  };

  /** For a request that did not run at all. */
  const refuse = (error: Error & { errors?: unknown }, _request: unknown, reply: FastifyReply): void => {
    const causes =
      Array.isArray(error.errors) && error.errors[0] instanceof GraphQLError ? (error.errors as unknown[]) : [error];
    const { status, more } = problemOf(causes[0]);
    void reply
      .code(status)
      .headers(more.headers ?? {})
      .send({ errors: causes.map(describe) });
  };

  server.post(GRAPHQL_ROUTE, { errorHandler: refuse }, async (request, reply) => {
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

    const context: GraphqlContext = { operation: new Operation(request, reply) };
    const { data, errors } = await server.graphql(query, context, variables ?? undefined, operationName ?? undefined);
    if (data === undefined) reply.code(400);
    const { excess } = context.operation.answerSize;
    // Once a command has run, the answer may hold a secret that is shown only now.
    if (excess && !reply.hasHeader('grantbook-revision')) throw excess;
    const fieldErrors = errors
      ?.filter(({ originalError }) => !excess || originalError !== excess)
      .slice(0, MOST_ERRORS);
    return { data, errors: (excess ? [...(fieldErrors ?? []), excess] : fieldErrors)?.map(describe) };
  });
}

/** An error with no path is about the query's text or variables. One with a path came from running it. */
function problemOf(error: unknown, located = error instanceof GraphQLError ? error : undefined): Problem {
  return located && !located.path
    ? new Problem(400, 'invalid', shortened(located.message, LONGEST_FOREIGN_MESSAGE))
    : toProblem(error, LIMITS.adminBodyBytes);
}
