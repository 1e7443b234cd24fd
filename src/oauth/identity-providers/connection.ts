import type * as oauth from 'oauth4webapi';
import { Semaphore } from '../../concurrency/semaphore.js';
import type { IdentityProvider } from '../../domain/entities.js';
import { isLoopbackHost, webUrlProblem } from '../../domain/identifier.js';
import { OutboundFailure, sendRequest } from '../../outbound/send-request.js';
import type { KeyHolder } from '../proofs/key-sets.js';
import { asProviderFailure } from './failure.js';

const DEADLINE_MS = 5000;
const MOST_BYTES = 512 * 1024;
const METADATA_MS = 10 * 60 * 1000;
const MOST_AT_ONCE = 32;
const ENDPOINTS = ['authorization_endpoint', 'token_endpoint', 'jwks_uri'] as const;

export interface Discovered {
  library: typeof oauth;
  server: oauth.AuthorizationServer & Record<(typeof ENDPOINTS)[number], string>;
  keys: KeyHolder;
  /** For each of the library's requests. */
  http: oauth.HttpRequestOptions<'GET' | 'POST', URLSearchParams | undefined>;
}

interface Connection {
  /** So that a slow provider holds only a few of the places that all pages share. */
  queue: Semaphore;
  discovery?: { result: Promise<Discovered>; expiresAt: number } | undefined;
}

// Keyed by the provider's version, so that any change to it discards what is cached.
const connections = new WeakMap<IdentityProvider, Connection>();

/** Throws nothing but a `ProviderFailure`. */
export async function withProvider<T>(
  provider: IdentityProvider,
  work: (discovered: Discovered) => Promise<T>,
): Promise<T> {
  const connection = connections.get(provider) ?? {
    queue: new Semaphore(MOST_AT_ONCE, { longest: MOST_AT_ONCE, of: 'sign-ins' }),
  };
  connections.set(provider, connection);
  try {
    return await connection.queue.take(async () => work(await discovered(connection, provider.issuer)));
  } catch (error) {
    throw asProviderFailure(provider, error);
  }
}

function discovered(connection: Connection, issuer: string): Promise<Discovered> {
  if (connection.discovery && connection.discovery.expiresAt > Date.now()) return connection.discovery.result;
  const result = discover(issuer);
  connection.discovery = { result, expiresAt: Date.now() + METADATA_MS };
  result.catch(() => (connection.discovery = undefined));
  return result;
}

async function discover(issuer: string): Promise<Discovered> {
  const library = await import('oauth4webapi');
  // Plain http is refused by `sendRequest`, except on loopback.
  const http = { [library.customFetch]: fetchOutbound, [library.allowInsecureRequests]: true };
  const server = await library.processDiscoveryResponse(
    new URL(issuer),
    await library.discoveryRequest(new URL(issuer), http),
  );
  // The library compares them as URLs, but identities hold the issuer as a text.
  if (server.issuer !== issuer) throw new Error(`Its issuer is spelt ${server.issuer}`);
  const isLocal = (url: string): boolean => isLoopbackHost(new URL(url).hostname);
  for (const name of [...ENDPOINTS, ...(server.userinfo_endpoint === undefined ? [] : ['userinfo_endpoint'])]) {
    const url = server[name];
    if (typeof url !== 'string' || webUrlProblem(url) || (isLocal(url) && !isLocal(issuer)))
      throw new Error(`Its discovery document has no usable ${name}`);
  }
  return { library, server: server as Discovered['server'], keys: { jwksUri: server.jwks_uri }, http };
}

async function fetchOutbound(
  url: string,
  { method, headers, body }: oauth.CustomFetchOptions<'GET' | 'POST', URLSearchParams | undefined>,
): Promise<Response> {
  const answer = await sendRequest(url, {
    method,
    headers,
    body: body?.toString(),
    deadlineMs: DEADLINE_MS,
    mostBytes: MOST_BYTES,
  });
  if (answer.status >= 500) throw new OutboundFailure('unreachable', `answered with status ${answer.status}`);
  return new Response(answer.body.length > 0 ? answer.body.toString() : null, {
    status: answer.status,
    headers: { 'content-type': String(answer.headers['content-type']) },
  });
}
