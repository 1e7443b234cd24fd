import Fastify, { type FastifyInstance } from 'fastify';
import { toProblem } from '../admin/problem.js';
import { LIMITS } from '../domain/limits.js';
import { Unavailable } from '../domain/unavailable.js';
import { basePathOf, type Provider } from '../oauth/provider.js';
import { registerOAuthRoutes } from '../oauth/routes.js';
import type { Settings } from '../settings/settings.js';
import type { Metrics } from './metrics.js';

/** The server with the OAuth endpoints, health and metrics. The admin side is mounted on it separately. */
export function createHttpServer(settings: Settings, provider: Provider, metrics: Metrics): FastifyInstance {
  const basePath = basePathOf(settings.issuer);
  const { trustProxy } = settings;
  const server = Fastify({
    bodyLimit: LIMITS.adminBodyBytes,
    frameworkErrors: (error, _request, reply) => toProblem(error, LIMITS.adminBodyBytes).send(reply),
    trustProxy: typeof trustProxy === 'number' ? (_address, hop) => hop < trustProxy : trustProxy,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 3 * LIMITS.scopeNameLength },
    // Routes answer with the issuer's path and without it, so a proxy may forward it or strip it.
    ...(basePath && {
      rewriteUrl: ({ url = '/' }: { url?: string }) =>
        url.startsWith(`${basePath}/`) ? url.slice(basePath.length) : url,
    }),
  });

  server.addHook('onResponse', (request, reply, done) => {
    metrics.requestAnswered(request.routeOptions.url ?? 'unknown', reply.statusCode, reply.elapsedTime);
    done();
  });

  server.get('/health/live', async () => ({ status: 'ok' }));
  server.get('/health/ready', async (_request, reply) => {
    try {
      return { status: 'ok', revision: (await provider.configuration.current()).tenant.revision };
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      return reply.code(503).header('retry-after', '1').send({ status: 'unavailable' });
    }
  });
  server.get('/metrics', async (_request, reply) =>
    reply.type(metrics.registry.contentType).send(await metrics.registry.metrics()),
  );

  registerOAuthRoutes(server, provider);
  return server;
}
