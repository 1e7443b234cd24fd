import type { FastifyInstance, FastifyRequest } from 'fastify';
import { invalid } from '../domain/refusal.js';
import { decodeText } from '../text-file.js';
import { unsupportedMediaType } from './problem.js';
import { CONFIG_ROUTE } from './rest/route.js';

/** Bodies are JSON. An empty one is no body, whatever type it claims: many clients label every request. */
export function acceptJsonBodies(server: FastifyInstance): void {
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', { parseAs: 'buffer' }, async (request: FastifyRequest, body: Buffer) => {
    if (body.length === 0 || request.is404) return undefined;
    // It is read later, as YAML or JSON whatever its type says, so that errors can name their lines.
    if (request.routeOptions.url === CONFIG_ROUTE) return body;
    if (!/^application\/(merge-patch\+)?json\s*(;|$)/i.test(request.headers['content-type'] ?? ''))
      throw unsupportedMediaType();
    return parseJson(body);
  });
}

function parseJson(body: Buffer): unknown {
  try {
    return JSON.parse(decodeText(body));
  } catch (error) {
    // The parser's own message may quote the body, secrets included.
    const position = /position \d+/.exec((error as Error).message)?.[0];
    const cause =
      error instanceof SyntaxError ? `is not valid JSON${position ? ` at ${position}` : ''}` : 'is not valid UTF-8';
    throw invalid('body', cause);
  }
}
