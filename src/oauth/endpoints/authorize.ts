import type { Endpoint } from '../requests/endpoint.js';
import { withAuthorizationRequest } from '../sign-in/authorization-request.js';
import { begin } from '../sign-in/flow.js';
import { BrowserRequest } from '../sign-in/browser-request.js';

/** RFC 6749, 4.1.1 and OpenID Connect Core, 3.1.2. */
export const authorize: Endpoint = async (provider, httpRequest, reply) => {
  const browser = await BrowserRequest.begin(provider, httpRequest, reply);
  return withAuthorizationRequest(browser, browser.parameterText, async (request) =>
    browser.isCrossSitePost ? browser.repeatAsGet('/oauth/authorize') : begin(browser, request),
  );
};
