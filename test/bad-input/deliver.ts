import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import type { Encoded } from './encode.js';

/** An answer may repeat a long value in a header. */
const LARGEST_HEAD = 1024 * 1024;

export interface Reply {
  /** For GraphQL, the highest status among the errors in a 200. */
  status: number;
  text: string;
}

/** Sends the path exactly as it is, always to the server itself, whatever the Host header says. */
export async function deliver(serverUrl: string, { url: path, method, headers, body }: Encoded): Promise<Reply> {
  const length = body === undefined ? {} : { 'content-length': Buffer.byteLength(body) };
  const outgoing = request(serverUrl, {
    path,
    method,
    headers: { ...length, ...headers },
    maxHeaderSize: LARGEST_HEAD,
  });
  // A server may answer and close before it has read the whole body.
  outgoing.on('error', () => undefined).end(Buffer.from(body ?? ''));
  const [incoming] = (await once(outgoing, 'response')) as [IncomingMessage];
  const reply = { status: incoming.statusCode as number, text: await text(incoming) };
  // A request that HTTP itself refuses ends its connection without saying so.
  if (!incoming.headers['keep-alive']) outgoing.socket?.destroy();
  if (path !== '/graphql' || reply.status !== 200) return reply;
  const { errors = [] } = JSON.parse(reply.text) as { errors?: { extensions?: { status?: number } }[] };
  return { ...reply, status: errors.reduce((worst, error) => Math.max(worst, error.extensions?.status ?? 500), 200) };
}

/** How many bytes the server takes in a request's URL and headers, less some for the usual ones. */
export async function roomInHead(serverUrl: string): Promise<number> {
  const { status } = await deliver(serverUrl, { url: '/health/live', headers: { padding: 'a'.repeat(62_000) } });
  return status === 200 ? 62_000 : 15_000;
}
