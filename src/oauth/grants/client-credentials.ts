import { requireAccess } from '../requests/require-access.js';
import { issueAccessToken } from '../tokens/access-token.js';
import type { GrantHandler } from './grant.js';

/** RFC 6749, 4.4. */
export const clientCredentials: GrantHandler = ({ provider, configuration, app, parameters, jkt }) => {
  const access = requireAccess(configuration.tenant, {
    app,
    audiences: parameters.audiences(),
    scopes: parameters.words('scope'),
    isBearer: jkt === undefined,
  });
  return issueAccessToken(provider.issuer, configuration, { app, subject: app.id, access, jkt });
};
