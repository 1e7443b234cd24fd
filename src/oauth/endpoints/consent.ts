import type { Endpoint } from '../requests/endpoint.js';
import { Parameters } from '../requests/parameters.js';
import { BrowserRequest } from '../sign-in/browser-request.js';
import { begin, consentForm, goOn } from '../sign-in/flow.js';
import { findSession } from '../sign-in/session.js';
import { withSignInRequest } from '../sign-in/sign-in-request.js';

export const consent: Endpoint = async (provider, httpRequest, reply) => {
  const browser = await BrowserRequest.begin(provider, httpRequest, reply);
  if (httpRequest.method === 'GET') return consentForm.startAgain(browser);
  const posted = Parameters.fromForm(browser.parameterText);
  const session = await findSession(browser);
  const { state, isFresh } = consentForm.accept(browser, session ? [session.key] : [], posted);

  return withSignInRequest(browser, state.text ?? '', async (request) => {
    const shownTo = isFresh ? session : undefined;
    // Declining grants nothing, so it is passed on even from a stale form.
    if (posted.optional('decision') !== 'allow') return request.decline(shownTo);
    return shownTo ? goOn(browser, request, shownTo, state.shown) : begin(browser, request);
  });
};
