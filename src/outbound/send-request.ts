import type { Dispatcher } from 'undici';
import { withDeadline } from '../concurrency/deadline.js';
import { isLoopbackHost } from '../domain/identifier.js';
import { describeBytes } from '../domain/limits.js';
import { addressesOf, choosePublicAddress } from './addresses.js';

export interface OutboundRequest {
  method?: 'GET' | 'POST';
  headers?: Record<string, string>;
  body?: string;
  deadlineMs: number;
  /** With 0, the answer's body is ignored. */
  mostBytes: number;
  /** Set when no admin chose the URL. Special-use addresses are then refused. */
  stranger?: Stranger;
}

export interface Stranger {
  mayUseLoopback: boolean;
}

export interface OutboundAnswer {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  body: Buffer;
}

/** The message continues a sentence whose subject is the address. */
export class OutboundFailure extends Error {
  constructor(
    readonly kind: 'refused' | 'too_large' | 'slow' | 'unreachable',
    message: string,
  ) {
    super(message);
  }
}

let proxyUrl: string | undefined;
const sharedDispatchers = new Map<string | undefined, Dispatcher>();

/** For the whole process. Requests to loopback never use it. */
export function useOutboundProxy(url: string | undefined): void {
  proxyUrl = url;
}

/** Every request that the server makes goes through here. A redirect is an answer like any other, and is not followed. */
export async function sendRequest(address: string, request: OutboundRequest): Promise<OutboundAnswer> {
  const signal = AbortSignal.timeout(request.deadlineMs);
  try {
    const url = new URL(address);
    if (url.protocol !== 'https:' && !(url.protocol === 'http:' && isLoopbackHost(url.hostname)))
      throw new OutboundFailure('refused', 'is not https');
    const sending = request.stranger ? sendForStranger(url, request, signal) : sendForAdmin(url, request, signal);
    // The library does not watch the signal while it connects.
    return await withDeadline(sending, request.deadlineMs, () => {
      throw tooSlow(request);
    });
  } catch (error) {
    if (signal.aborted) throw tooSlow(request);
    if (error instanceof OutboundFailure) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    throw new OutboundFailure('unreachable', `cannot be reached (${code ?? message})`);
  }
}

const tooSlow = ({ deadlineMs }: OutboundRequest): OutboundFailure =>
  new OutboundFailure('slow', `did not answer within ${deadlineMs / 1000} s`);

const proxyFor = ({ hostname }: URL): string | undefined => (isLoopbackHost(hostname) ? undefined : proxyUrl);

async function newDispatcher(proxy: string | undefined): Promise<Dispatcher> {
  const { Agent, ProxyAgent } = await import('undici');
  return proxy === undefined ? new Agent() : new ProxyAgent(proxy);
}

async function sendForAdmin(url: URL, request: OutboundRequest, signal: AbortSignal): Promise<OutboundAnswer> {
  const proxy = proxyFor(url);
  const dispatcher = sharedDispatchers.get(proxy) ?? (await newDispatcher(proxy));
  sharedDispatchers.set(proxy, dispatcher);
  return exchange(dispatcher, url.origin, url, request, signal);
}

/** It connects to the very address that was judged, also through a proxy, so a second answer from DNS changes nothing. */
async function sendForStranger(url: URL, request: OutboundRequest, signal: AbortSignal): Promise<OutboundAnswer> {
  const target = new URL(url.origin);
  if (!(request.stranger?.mayUseLoopback && isLoopbackHost(url.hostname))) {
    const address = choosePublicAddress(await addressesOf(url.hostname, signal));
    // Worded alike for a name that does not exist, so that nobody learns the names of internal hosts.
    if (address === undefined) throw new OutboundFailure('refused', 'is not at a public address');
    target.hostname = address.includes(':') ? `[${address}]` : address;
  }
  // A shared one would keep a pool for every host that a stranger ever named.
  const dispatcher = await newDispatcher(proxyFor(url));
  try {
    return await exchange(dispatcher, target.origin, url, request, signal);
  } finally {
    void dispatcher.destroy();
  }
}

/** The certificate is checked against the `host` header, whatever `origin` is. */
async function exchange(
  dispatcher: Dispatcher,
  origin: string,
  url: URL,
  { method = 'GET', headers, body, mostBytes }: OutboundRequest,
  signal: AbortSignal,
): Promise<OutboundAnswer> {
  const answer = await dispatcher.request({
    origin,
    path: url.pathname + url.search,
    method,
    headers: { 'user-agent': 'Grantbook', ...headers, host: url.host },
    body,
    signal,
  });
  if (mostBytes === 0) {
    await answer.body.dump();
    return { status: answer.statusCode, headers: answer.headers, body: Buffer.alloc(0) };
  }
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of answer.body as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes > mostBytes) throw new OutboundFailure('too_large', `is over ${describeBytes(mostBytes)}`);
    chunks.push(chunk);
  }
  return { status: answer.statusCode, headers: answer.headers, body: Buffer.concat(chunks) };
}
