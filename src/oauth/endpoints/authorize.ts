import { OAuthError } from '../oauth-error.js';
import { type AuthorizationRequest, withAuthorizationRequest } from '../sign-in/authorization-request.js';
import { askToSignIn, continueSignedIn } from '../sign-in/flow.js';
import { findSession, type Session } from '../sign-in/session.js';
import { Visit } from '../sign-in/visit.js';
import type { Endpoint } from './endpoint.js';

/** RFC 6749, 4.1.1 and OpenID Connect Core, 3.1.2. */
export const authorize: Endpoint = async (provider, httpRequest, reply) => {
  const visit = await Visit.begin(provider, httpRequest, reply);
  return withAuthorizationRequest(visit, visit.parameterText, async (request) => {
    if (visit.isCrossSitePost) return visit.repeatAsGet('/oauth/authorize');
    const session = await findSession(visit);
    if (session && satisfies(session, request)) return continueSignedIn(visit, request, session);
    if (request.prompts.includes('none'))
      throw new OAuthError('login_required', 'sign_in_needed', 'The user must sign in.');
    return askToSignIn(visit, request);
  });
};

function satisfies(
  { record }: Session,
  { prompts, maxAge = Infinity, hintedUserId = record.userId }: AuthorizationRequest,
): boolean {
  const asksAgain = prompts.includes('login') || prompts.includes('select_account');
  return !asksAgain && hintedUserId === record.userId && Date.now() / 1000 - record.authTime < maxAge;
}
