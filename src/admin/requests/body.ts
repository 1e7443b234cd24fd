import type { FastifyInstance, FastifyRequest } from 'fastify';
import { LIMITS } from '../../domain/limits.js';
import { invalid } from '../../domain/refusal.js';
import { decodeText } from '../../domain/text/text-file.js';
import { CONFIG_ROUTE } from './paths.js';
import { bodyTooLarge, unsupportedMediaType } from './problem.js';

/** Bodies are JSON. An empty one is no body, whatever type it claims: many clients label every request. */
export function acceptJsonBodies(server: FastifyInstance): void {
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', { parseAs: 'buffer' }, async (request: FastifyRequest, body: Buffer) => {
    if (body.length === 0 || request.is404) return undefined;
    // A configuration document is parsed later, as YAML or JSON whatever its type, so that errors can name their lines.
    if (request.routeOptions.url === CONFIG_ROUTE) return body;
    if (!/^application\/(merge-patch\+)?json\s*(;|$)/i.test(request.headers['content-type'] ?? ''))
      throw unsupportedMediaType();
    return parseJson(body);
  });
}

export function hasBody({ headers }: FastifyRequest): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}

/** Fastify leaves the body of a GET unread, so a filter that was put there would be ignored. */
export async function readSkippedBody(request: FastifyRequest): Promise<void> {
  if (request.method !== 'GET' && request.method !== 'HEAD') return;
  const limit = LIMITS.adminBodyBytes;
  if (Number(request.headers['content-length']) > limit) throw bodyTooLarge(limit);
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of request.raw.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      length += chunk.length;
      if (length > limit) break;
      chunks.push(chunk);
    }
  } catch {
    throw invalid('body', 'was cut short');
  }
  if (length > limit) throw bodyTooLarge(limit);
  request.body = parseJson(Buffer.concat(chunks));
}

function parseJson(body: Buffer): unknown {
  try {
    const text = decodeText(body);
    return text.trim() === '' ? undefined : JSON.parse(text);
  } catch (error) {
    // The parser's own message may quote the body, secrets included.
    const position = /position \d+/.exec((error as Error).message)?.[0];
    const cause =
      error instanceof SyntaxError ? `is not valid JSON${position ? ` at ${position}` : ''}` : 'is not valid UTF-8';
    throw invalid('body', cause);
  }
}
