import { OAuthError } from '../oauth-error.js';
import { Parameters } from '../parameters.js';
import { withAuthorizationRequest } from '../sign-in/authorization-request.js';
import { staleForm } from '../sign-in/form.js';
import { consentForm, continueSignedIn } from '../sign-in/flow.js';
import { findSession } from '../sign-in/session.js';
import { Visit } from '../sign-in/visit.js';
import type { Endpoint } from './endpoint.js';

export const consent: Endpoint = async (provider, httpRequest, reply) => {
  const visit = await Visit.begin(provider, httpRequest, reply);
  const posted = Parameters.fromForm(visit.parameterText);
  const session = await findSession(visit);
  if (!session) throw staleForm();
  const { text, shown } = consentForm.accept(visit, session.key, posted);

  return withAuthorizationRequest(visit, text, async (request) => {
    if (posted.optional('decision') !== 'allow')
      throw new OAuthError('access_denied', 'consent_refused', 'The user declined.');
    return continueSignedIn(visit, request, session, shown);
  });
};
