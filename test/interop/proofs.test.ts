import { webcrypto } from 'node:crypto';
import { join } from 'node:path';
import * as oidc from 'openid-client';
import { type AdminClient, adminOf, type Api, attachment } from '../support/admin-client.js';
import { passPages, REDIRECT_URI } from '../support/code-flow.js';
import { send } from '../support/http.js';
import { Program } from '../support/program.js';
import { type Server, startServer } from '../support/server.js';
import { UserAgent } from '../support/user-agent.js';
import { createUser, type User } from '../support/users.js';

let server: Server;
let admin: AdminClient;
let api: Api;
let user: User;
let browser: UserAgent;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
  [api, user, browser] = [await admin.createApi(['read:payments']), await createUser(admin), new UserAgent(server)];
});

async function clientWith(features: string) {
  const [withKey, requireDpop, requirePar] = ['private_key_jwt', 'DPoP', 'PAR'].map((name) => features.includes(name));
  const isPublic = features.includes('public');
  const pair = await oidc.randomDPoPKeyPair('ES256');
  const app = await admin.createApp([attachment(api, 'read:payments')], {
    ...{ requireDpop, requirePar, type: isPublic ? 'public' : 'confidential', redirectUris: [REDIRECT_URI] },
    grantTypes: ['authorization_code', 'refresh_token', ...(isPublic ? [] : ['client_credentials'])],
    ...(withKey && { jwks: { keys: [await webcrypto.subtle.exportKey('jwk', pair.publicKey)] } }),
  });
  const authentication = withKey
    ? oidc.PrivateKeyJwt(pair.privateKey)
    : isPublic
      ? oidc.None()
      : oidc.ClientSecretBasic(app.clientSecret);
  const client = await oidc.discovery(new URL(server.url), app.clientId, undefined, authentication, {
    execute: [oidc.allowInsecureRequests],
  });
  const options = requireDpop ? { DPoP: oidc.getDPoPHandle(client, await oidc.randomDPoPKeyPair()) } : {};
  return { client, options, isPublic, requireDpop, requirePar };
}

it.each(['private_key_jwt', 'DPoP', 'PAR', 'private_key_jwt, DPoP and PAR', 'DPoP and PAR, as a public app'])(
  'openid-client does %s',
  async (features) => {
    const { client, options, isPublic, requireDpop, requirePar } = await clientWith(features);
    const pkceCodeVerifier = oidc.randomPKCECodeVerifier();
    const request = {
      ...{ redirect_uri: REDIRECT_URI, resource: api.identifier, scope: 'openid email read:payments' },
      ...{ code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier), code_challenge_method: 'S256' },
    };
    const url = requirePar
      ? await oidc.buildAuthorizationUrlWithPAR(client, request, options)
      : oidc.buildAuthorizationUrl(client, request);
    const { headers } = await passPages(browser, await browser.get(url.href), user);
    const first = await oidc.authorizationCodeGrant(
      client,
      new URL(headers.location!),
      { pkceCodeVerifier },
      undefined,
      options,
    );
    const tokens = await oidc.refreshTokenGrant(client, first.refresh_token!, undefined, options);

    expect(tokens.token_type).toBe(requireDpop ? 'dpop' : 'bearer');
    expect(await oidc.fetchUserInfo(client, tokens.access_token, user.id, options)).toMatchObject({
      email: user.email,
    });
    if (!isPublic) expect((await oidc.tokenIntrospection(client, tokens.access_token)).active).toBe(true);
    await oidc.tokenRevocation(client, tokens.refresh_token!);
    await expect(oidc.fetchUserInfo(client, tokens.access_token, user.id, options)).rejects.toMatchObject({
      status: 401,
    });
  },
);

it('the example API accepts a bound token from its holder alone', async () => {
  const script = join(__dirname, '../../examples/payments-api/server.js');
  const example = new Program(process.execPath, [script], {
    env: { ISSUER: server.issuer, AUDIENCE: api.identifier, PORT: '0', REQUIRE_DPOP: 'true' },
  });
  const url = new URL(`${await example.waitFor('it to listen', () => /http:\S+/.exec(example.stdout)?.[0])}/payments`);
  const { client, options } = await clientWith('private_key_jwt, DPoP');
  const { access_token: token } = await oidc.clientCredentialsGrant(client, { resource: api.identifier }, options);
  const statusWith = (holder: typeof options) =>
    oidc.fetchProtectedResource(client, token, url, 'GET', undefined, undefined, holder).then(
      ({ status }) => status,
      ({ status }) => status,
    );

  expect(await statusWith(options)).toBe(200);
  expect([400, 401]).toContain(await statusWith({ DPoP: oidc.getDPoPHandle(client, await oidc.randomDPoPKeyPair()) }));
  expect([400, 401]).toContain((await send(url.href, { headers: { authorization: `Bearer ${token}` } })).status);
});
