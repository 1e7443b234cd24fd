import type { Endpoint } from '../requests/endpoint.js';
import { withAuthorizationRequest } from '../sign-in/authorization-request.js';
import { begin } from '../sign-in/flow.js';
import { Visit } from '../sign-in/browser-request.js';

/** RFC 6749, 4.1.1 and OpenID Connect Core, 3.1.2. */
export const authorize: Endpoint = async (provider, httpRequest, reply) => {
  const visit = await Visit.begin(provider, httpRequest, reply);
  return withAuthorizationRequest(visit, visit.parameterText, async (request) =>
    visit.isCrossSitePost ? visit.repeatAsGet('/oauth/authorize') : begin(visit, request),
  );
};
