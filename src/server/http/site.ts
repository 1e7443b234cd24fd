import type { RequestListener } from 'node:http';
import Fastify, { type FastifyHttpOptions, type FastifyInstance, type RawServerDefault } from 'fastify';
import { toProblem } from '../../admin/requests/problem.js';
import { LIMITS } from '../../domain/limits.js';
import type { Metrics } from '../monitoring/metrics.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Another site answers, and counts, the requests of this route. */
    handedOver?: boolean;
  }
}

/**
 * A site is a Fastify instance. One that is running takes no more routes, so each part that loads later is a site of its
 * own. Only the first listens, and it hands requests over to the others.
 */
export function createSite(metrics: Metrics, options: FastifyHttpOptions<RawServerDefault> = {}): FastifyInstance {
  const site = Fastify({
    bodyLimit: LIMITS.adminBodyBytes,
    frameworkErrors: (error, _request, reply) => toProblem(error, LIMITS.adminBodyBytes).send(reply),
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 3 * LIMITS.scopeNameLength },
    ...options,
  });
  return site.addHook('onResponse', (request, reply, done) => {
    const { url = 'unknown', config } = request.routeOptions;
    if (!config.handedOver) metrics.requestAnswered(url, reply.statusCode, reply.elapsedTime);
    done();
  });
}

export async function listenerOf(site: FastifyInstance): Promise<RequestListener> {
  await site.ready();
  return (request, response) => site.routing(request, response);
}

/** Passes requests on before their bodies are read. They wait while the other site loads. */
export function handOver(site: FastifyInstance, paths: readonly string[], other: () => Promise<RequestListener>): void {
  for (const url of paths) {
    site.route({
      url,
      method: site.supportedMethods,
      config: { handedOver: true },
      async onRequest(request, reply) {
        const answer = await other();
        reply.hijack();
        answer(request.raw, reply.raw);
      },
      handler: () => undefined,
    });
  }
}
