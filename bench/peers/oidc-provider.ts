import Provider, { errors } from 'oidc-provider';
import { algOf, ATTACHED_SCOPES, audienceOf, clientOf, sizeOf } from '../rig/workload.js';
import { keySet } from './keys.js';

const port = Number(process.argv[2]);
const size = sizeOf(1);
const algs = new Map(Array.from({ length: size.apis }, (_, api) => [audienceOf(api), algOf(api)]));

const provider = new Provider(`http://127.0.0.1:${port}`, {
  jwks: keySet('privateKey'),
  routes: { token: '/oauth/token', jwks: '/oauth/jwks' },
  ttl: { ClientCredentials: 3600 },
  clients: Array.from({ length: size.apps }, (_, app) => {
    const { id, secret } = clientOf(app);
    return {
      client_id: id,
      client_secret: secret,
      grant_types: ['client_credentials'],
      redirect_uris: [],
      response_types: [],
    };
  }),
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      enabled: true,
      getResourceServerInfo(_context, audience) {
        const alg = algs.get(audience);
        if (!alg) throw new errors.InvalidTarget();
        return { audience, scope: ATTACHED_SCOPES.join(' '), accessTokenFormat: 'jwt', jwt: { sign: { alg } } };
      },
    },
  },
});
provider.listen(port, '127.0.0.1');
