import type { FastifyRequest } from 'fastify';
import { ADMIN_AUDIENCE, type AdminScope } from '../domain/built-ins.js';
import { inspectAccessToken } from '../oauth/live-token.js';
import type { Provider } from '../oauth/provider.js';
import { Problem } from './problem.js';

export interface Caller {
  /** The token's subject. */
  actor: string;
  /** Its client, when the subject is a user. */
  via: string | undefined;
  /** What is still allowed of the token's scopes. */
  scopes: readonly string[];
}

declare module 'fastify' {
  interface FastifyRequest {
    caller: Caller | undefined;
  }
}

export async function authenticateCaller(provider: Provider, request: FastifyRequest): Promise<Caller> {
  const token = /^bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
  if (token === undefined) throw missingToken();
  const live = await inspectAccessToken(provider, await provider.configuration.current(), token);
  if (live?.claims.aud !== ADMIN_AUDIENCE) {
    const detail = `The token is expired, no longer allowed, or not for the audience ${ADMIN_AUDIENCE}.`;
    throw new Problem(401, 'invalid_token', detail, challenge(', error="invalid_token"'));
  }
  const { sub, client_id: clientId } = live.claims;
  return { actor: sub, via: sub === clientId ? undefined : clientId, scopes: live.scopes };
}

/** Reading the past is auditing. A dry run changes nothing, so whoever may read everything may run one. */
export function requireAllowed(
  caller: Caller | undefined,
  needed: AdminScope,
  { at, dryRun }: { at?: unknown; dryRun?: boolean },
): Caller {
  if (!caller) throw missingToken();
  const readsAll = caller.scopes.includes('config:read') && caller.scopes.includes('audit:read');
  if (needed === 'config:write' && dryRun === true && readsAll) return caller;
  const scope = needed === 'config:read' && at != null ? 'audit:read' : needed;
  if (caller.scopes.includes(scope)) return caller;
  const detail = `This needs a token with the scope ${scope}.`;
  throw new Problem(403, 'insufficient_scope', detail, challenge(`, error="insufficient_scope", scope="${scope}"`));
}

function missingToken(): Problem {
  return new Problem(401, 'unauthenticated', `Send a Bearer token for the audience ${ADMIN_AUDIENCE}.`, challenge(''));
}

/** RFC 6750, 3. */
function challenge(parameters: string): { headers: Record<string, string> } {
  return { headers: { 'www-authenticate': `Bearer realm="grantbook"${parameters}` } };
}
