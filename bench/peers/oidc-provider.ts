import { createServer } from 'node:http';
import Provider, { errors } from 'oidc-provider';
import type { KeyedApp } from '../rig/keyed-apps.js';
import {
  algOf,
  apiOf,
  ATTACHED_SCOPES,
  audienceOf,
  clientOf,
  REDIRECT_URI,
  sizeOf,
  userIdOf,
} from '../rig/workload.js';
import { keySet } from './keys.js';
import { MapAdapter } from './map-adapter.js';

// It cannot introspect a JWT, so that is measured on a second process with opaque tokens.
const [port, accessTokenFormat] = [
  Number(process.argv[2]),
  process.argv[3] === 'opaque' ? ('opaque' as const) : ('jwt' as const),
];
const size = sizeOf(1);
const algs = new Map(Array.from({ length: size.apis }, (_, api) => [audienceOf(api), algOf(api)]));
const scope = ATTACHED_SCOPES.join(' ');
const DAY = 86_400;

const provider = new Provider(`http://127.0.0.1:${port}`, {
  adapter: MapAdapter,
  jwks: keySet('privateKey'),
  routes: { token: '/oauth/token', jwks: '/oauth/jwks', introspection: '/oauth/introspect' },
  ttl: { ClientCredentials: 3600, AccessToken: 3600, RefreshToken: DAY, Grant: DAY },
  clients: [
    ...Array.from({ length: size.apps }, (_, app) => ({
      client_id: clientOf(app).id,
      client_secret: clientOf(app).secret,
      grant_types: ['client_credentials', 'authorization_code', 'refresh_token'],
      redirect_uris: [REDIRECT_URI],
    })),
    ...(JSON.parse(process.env.KEYED_APPS ?? '[]') as KeyedApp[]).map(({ clientId, jwks }) => ({
      client_id: clientId,
      jwks,
      token_endpoint_auth_method: 'private_key_jwt' as const,
      grant_types: ['client_credentials'],
      response_types: [],
    })),
  ],
  rotateRefreshToken: true,
  findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: (_context, client, token) => client.clientId === token.clientId },
    resourceIndicators: {
      enabled: true,
      useGrantedResource: () => true,
      getResourceServerInfo(_context, audience) {
        const alg = algs.get(audience);
        if (!alg) throw new errors.InvalidTarget();
        return { audience, scope, accessTokenFormat, jwt: { sign: { alg } } };
      },
    },
  },
});

/** The refresh token that a sign-in of the user and the app with this number would end with. */
async function signIn(index: number): Promise<string> {
  const [accountId, resource] = [userIdOf(index), audienceOf(apiOf(index, 1))];
  const client = await provider.Client.find(clientOf(index).id);
  if (!client) throw new Error(`There is no app ${index}`);
  const grant = new provider.Grant({ accountId, clientId: client.clientId });
  grant.addResourceScope(resource, scope);
  return new provider.RefreshToken({
    accountId,
    client,
    grantId: await grant.save(),
    gty: 'authorization_code',
    scope,
    resource,
  }).save();
}

const serve = provider.callback();
createServer((request, response) => {
  if (request.url?.startsWith('/sign-in/'))
    void signIn(Number(request.url.split('/')[2])).then((token) => response.end(token));
  else void serve(request, response);
}).listen(port, '127.0.0.1');
