import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { describeBytes, LIMITS } from '../domain/limits.js';
import { Unavailable } from '../domain/unavailable.js';
import type { Endpoint, OAuthRequest } from './endpoints/endpoint.js';
import { jwks } from './endpoints/jwks.js';
import { metadata } from './endpoints/metadata.js';
import { token } from './endpoints/token.js';
import { OAuthError } from './oauth-error.js';
import { basePathOf, type Provider } from './provider.js';

interface Route {
  endpoint: Endpoint;
  methods: ('GET' | 'POST')[];
  paths: string[];
}

/** LoginRadius-style paths that name the app. */
const perApp = (root: 'service' | 'api', name: string): string[] => [
  `/${root}/oauth/:app/${name}`,
  `/${root}/oidc/:app/${name}`,
];

function routesOf({ issuer }: Provider): Route[] {
  // RFC 8414, 3.1 puts an issuer's path after the well-known part.
  const wellKnown = ['openid-configuration', 'oauth-authorization-server'].flatMap((name) => [
    `/.well-known/${name}`,
    `/.well-known/${name}${basePathOf(issuer)}`,
  ]);
  return [
    { endpoint: metadata, methods: ['GET'], paths: [...new Set(wellKnown)] },
    { endpoint: jwks, methods: ['GET'], paths: ['/oauth/jwks', '/service/oauth/jwks', ...perApp('service', 'jwks')] },
    {
      endpoint: token,
      methods: ['POST'],
      paths: ['/oauth/token', '/service/oauth/token', ...perApp('service', 'token'), ...perApp('api', 'token')],
    },
  ];
}

/** Plain Fastify routes beside Nest's: its request pipeline would cost more than an ES256 signature does. */
export function registerOAuthRoutes(server: FastifyInstance, provider: Provider): void {
  server.register((scope, _options, done) => {
    scope.decorateRequest('clientId');
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, parsed) => parsed(null, body));
    scope.setErrorHandler((error: FastifyError, request, reply) => sendError(provider, error, request, reply));
    for (const route of routesOf(provider)) for (const url of route.paths) addRoute(scope, provider, route, url);
    done();
  });
}

function addRoute(scope: FastifyInstance, provider: Provider, { endpoint, methods }: Route, url: string): void {
  const allowed: string[] = methods.includes('GET') ? [...methods, 'HEAD'] : methods;
  scope.all(url, { bodyLimit: LIMITS.oauthBodyBytes }, (request, reply) => {
    if (!allowed.includes(request.method)) {
      const http = { status: 405, headers: { allow: allowed.join(', ') } };
      throw new OAuthError('invalid_request', 'method', `Use ${methods.join(' or ')}.`, http);
    }
    reply.header('cache-control', 'no-store').header('pragma', 'no-cache');
    return endpoint(provider, request as OAuthRequest, reply);
  });
}

function sendError(provider: Provider, cause: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  const error = toOAuthError(cause);
  const entry = {
    route: request.routeOptions.url,
    clientId: request.clientId,
    error: error.code,
    reason: error.reason,
  };
  if (error.code === 'server_error') provider.log.error({ ...entry, err: cause }, 'request failed');
  else provider.log.info(entry, 'request refused');
  provider.metrics.requestRefused(error.code);
  void reply.code(error.status).header('cache-control', 'no-store').headers(error.headers).send(error.body);
}

function toOAuthError(error: FastifyError): OAuthError {
  if (error instanceof OAuthError) return error;
  if (error instanceof Unavailable) {
    const description = 'The server cannot confirm its configuration right now. Try again shortly.';
    return new OAuthError('temporarily_unavailable', error.message, description, { headers: { 'retry-after': '1' } });
  }
  if (error.statusCode === 413) {
    const description = `The body is over the limit of ${describeBytes(LIMITS.oauthBodyBytes)}.`;
    return new OAuthError('invalid_request', 'body_too_large', description, { status: 413 });
  }
  if (error.statusCode !== undefined && error.statusCode < 500) {
    return new OAuthError(
      'invalid_request',
      error.code,
      'The request is malformed: check Content-Type and Content-Length.',
    );
  }
  return new OAuthError('server_error', 'unexpected', 'The server failed; its log has the cause.');
}
