import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Provider } from '../provider.js';

export type OAuthRequest = FastifyRequest<{ Params: { app?: string; name?: string } }>;

export type Endpoint = (provider: Provider, request: OAuthRequest, reply: FastifyReply) => Promise<unknown>;

declare module 'fastify' {
  interface FastifyRequest {
    /** The registered app that a request claims to be, for the log. An unknown id may be a mistyped secret. */
    clientId: string | undefined;
  }
}
