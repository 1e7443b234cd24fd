import 'reflect-metadata';
import type { ArgumentsHost, LoggerService } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import { acceptJsonBodies, hasBody, readSkippedBody } from '../../admin/requests/body.js';
import { authenticateCaller } from '../../admin/requests/caller.js';
import { documentJsonSchema } from '../../admin/config/reading/json-schema.js';
import { addGraphqlRoute, GRAPHQL_ROUTE } from '../../admin/graphql/endpoint.js';
import { serveExplorer } from '../../admin/graphql/explorer.js';
import { toProblem } from '../../admin/requests/problem.js';
import { serveOpenApi } from '../../admin/rest/openapi.js';
import { ADMIN_ROOT, CONFIG_ROUTE } from '../../admin/rest/route.js';
import { StrayBodyGuard } from '../../admin/rest/stray-body-guard.js';
import { InputPipe } from '../../admin/schema/validation.js';
import { ScopeGuard } from '../../admin/requests/scope-guard.js';
import { AppModule } from '../../admin/admin.module.js';
import { LIMITS } from '../../domain/limits.js';
import { userinfoAudience } from '../../oauth/tokens/access-token.js';
import type { Provider } from '../../oauth/provider.js';
import { Reader } from '../../queries/reader.js';
import type { WriteSide } from '../opening/write-side.js';
import type { Settings } from '../../settings/settings.js';
import { serveConsole } from './console.js';

/** Mounts the Nest application on the server. */
export async function mountAdmin(
  server: FastifyInstance,
  provider: Provider,
  { loop, ledger }: WriteSide,
  settings: Settings,
): Promise<void> {
  const { log } = provider;
  const sendProblem = (error: unknown, request: FastifyRequest, reply: FastifyReply): void => {
    const problem = toProblem(error, request.routeOptions.bodyLimit);
    if (problem.status >= 500) log.error({ err: error }, 'request failed');
    if (request.caller) reply.header('grantbook-revision', ledger.history.revision);
    problem.send(reply);
  };
  acceptJsonBodies(server);
  server.decorateRequest('caller');
  server.addHook('onRoute', (route) => {
    if (!route.url.startsWith(ADMIN_ROOT) && !(route.url === GRAPHQL_ROUTE && route.method === 'POST')) return;
    if (route.url === CONFIG_ROUTE) route.bodyLimit = LIMITS.applyBodyBytes;
    route.errorHandler ??= sendProblem;
    // Before the body is read, so that nobody without a token makes the server parse one.
    route.onRequest = async (request, reply) => {
      reply.header('cache-control', 'no-store');
      request.caller = await authenticateCaller(provider, request);
    };
    // The sender decides how long a body takes to arrive, and may have lost its access meanwhile.
    route.preValidation = async (request) => {
      if (!hasBody(request)) return;
      await readSkippedBody(request);
      await request.caller?.judgeAgain();
    };
    route.onResponse = async (request, reply) => logRequest(log, request, reply);
  });

  const reader = new Reader(ledger, provider);
  const module = AppModule.over(
    {
      loop,
      history: ledger.history,
      tenantKey: loop.tenantKey,
      keyLeadMs: settings.keyRotation.leadMs,
      userinfoAudience: userinfoAudience(provider.issuer),
      grants: () => reader.grants(),
      tenantNow: () => reader.tenantAt(undefined),
    },
    reader,
  );
  const options = { logger: nestLogger(log), bodyParser: false, abortOnError: false };
  const app = await NestFactory.create<NestFastifyApplication>(module, adapterOf(server), options);
  app.useGlobalGuards(new ScopeGuard(), new StrayBodyGuard()).useGlobalPipes(new InputPipe());
  app.useGlobalFilters({
    catch(error: unknown, host: ArgumentsHost): void {
      if (host.getType() !== 'http') throw error;
      sendProblem(error, host.switchToHttp().getRequest(), host.switchToHttp().getResponse());
    },
  });
  addGraphqlRoute(server, log);
  serveExplorer(server, provider.issuer);
  server.get('/config.schema.json', async () => documentJsonSchema());
  serveConsole(server, provider.issuer);
  serveOpenApi(app, provider.issuer);
  await app.init();
}

/** Nest's Connect-style middleware layer is left out: nothing uses it, and it would run on every token request. */
function adapterOf(server: FastifyInstance): FastifyAdapter {
  return new FastifyAdapter(Object.assign(server, { skipMiddie: true }));
}

/** The route's pattern, not its URL, which may hold an email being searched for. */
function logRequest(log: Logger, request: FastifyRequest, reply: FastifyReply): void {
  const { method, routeOptions, caller } = request;
  const entry = {
    method,
    route: routeOptions.url,
    status: reply.statusCode,
    actor: caller?.actor,
    ms: Math.round(reply.elapsedTime),
  };
  log.info({ ...entry, revision: reply.getHeader('grantbook-revision') }, 'admin request');
}

function nestLogger(log: Logger): LoggerService {
  return {
    log: (message: unknown) => log.trace(String(message)),
    warn: (message: unknown) => log.warn(String(message)),
    error: (message: unknown) => log.error(String(message)),
  };
}
