import type { TokenRequest } from '../client-authentication/authenticate-request.js';
import type { Code, RefreshFamily } from '../records/grant.js';
import { invalidGrant } from './user-tokens.js';

/** RFC 9449, 10. */
export function checkCodeBinding({ dpopJkt }: Pick<Code, 'dpopJkt'>, { jkt }: TokenRequest): void {
  if (dpopJkt !== undefined && dpopJkt !== jkt)
    throw invalidGrant('dpop_binding', 'The code is bound to a key: send a DPoP proof by the key that dpop_jkt named.');
}

export function checkRefreshBinding({ boundTo }: RefreshFamily, { jkt }: TokenRequest): void {
  if (boundTo && boundTo.jkt !== jkt)
    throw invalidGrant(
      'dpop_binding',
      'The refresh token is bound to a key: send a DPoP proof by the key that it was issued to.',
    );
}

/** RFC 9449, 5: a public app's refresh token is bound by its first proof. A confidential app's is bound by its credentials. */
export function withBinding(family: RefreshFamily, { app, jkt }: TokenRequest): RefreshFamily {
  if (family.boundTo || jkt === undefined || app.type !== 'public') return family;
  return { ...family, boundTo: { jkt, fromGeneration: family.generation } };
}
