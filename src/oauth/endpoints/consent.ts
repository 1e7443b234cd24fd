import { OAuthError } from '../oauth-error.js';
import type { Endpoint } from '../requests/endpoint.js';
import { Parameters } from '../requests/parameters.js';
import { withAuthorizationRequest } from '../sign-in/authorization-request.js';
import { begin, consentForm, continueSignedIn } from '../sign-in/flow.js';
import { findSession } from '../sign-in/session.js';
import { BrowserRequest } from '../sign-in/browser-request.js';

export const consent: Endpoint = async (provider, httpRequest, reply) => {
  const browser = await BrowserRequest.begin(provider, httpRequest, reply);
  if (httpRequest.method === 'GET') return consentForm.startAgain(browser);
  const posted = Parameters.fromForm(browser.parameterText);
  const session = await findSession(browser);
  const { state, isFresh } = consentForm.accept(browser, session ? [session.key] : [], posted);

  return withAuthorizationRequest(browser, state.text ?? '', async (request) => {
    // Declining grants nothing, so it is accepted even from a stale form.
    if (posted.optional('decision') !== 'allow')
      throw new OAuthError('access_denied', 'consent_refused', 'The user declined.');
    return session && isFresh ? continueSignedIn(browser, request, session, state.shown) : begin(browser, request);
  });
};
