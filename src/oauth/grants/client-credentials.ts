import { issueAccessToken } from '../access-token.js';
import { type Grant, requireAccess } from './grant.js';

/** RFC 6749, 4.4. */
export const clientCredentials: Grant = ({ provider, configuration, app, parameters }) => {
  const access = requireAccess(configuration.tenant, {
    app,
    audiences: parameters.audiences(),
    scopes: parameters.words('scope'),
  });
  return issueAccessToken(provider.issuer, configuration, app, access);
};
