import { join } from 'node:path';
import * as client from 'openid-client';
import { EXCHANGE_GRANT, tokenType } from '../life-cycle/requests.js';
import { createShop, type Shop } from '../life-cycle/shop.js';
import { type AdminClient, adminOf, attachment } from '../support/admin-client.js';
import { bodyOf, send } from '../support/http.js';
import { PROJECT_ROOT } from '../support/paths.js';
import { type Env, Program } from '../support/program.js';
import { PAYMENTS } from '../support/reference-example.js';
import { expectOAuthError } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { claimsOf, type Credentials, getToken, headerOf, requestToken, verifyToken } from '../support/tokens.js';
import { createUser } from '../support/users.js';

let server: Server;
let admin: AdminClient;
let shop: Shop;
let front: client.Configuration;

function discover(issuer: string, { clientId, clientSecret }: Credentials) {
  return client.discovery(new URL(issuer), clientId, undefined, client.ClientSecretBasic(clientSecret), {
    execute: [client.allowInsecureRequests],
  });
}

/** Runs a script that prints where it listens, and gives that origin. */
async function listen(script: string, env: Env): Promise<string> {
  const program = new Program(process.execPath, [join(PROJECT_ROOT, script)], { env });
  const [, origin] = await program.waitFor(script, () => program.stdout.match(/listening on (\S+)\n/i));
  return origin!;
}

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
  shop = await createShop({ server, admin });
  front = await discover(server.url, shop.front);
});

describe('openid-client', () => {
  it('introspects and revokes an access token', async () => {
    const resource = shop.orders.identifier;
    const { access_token } = await client.clientCredentialsGrant(front, { resource });
    const backend = await discover(server.url, shop.backend);
    expect(await client.tokenIntrospection(backend, access_token)).toMatchObject({ active: true, aud: resource });
    await client.tokenRevocation(front, access_token);
    expect(await client.tokenIntrospection(backend, access_token)).toEqual({ active: false });
  });

  it('introspects and revokes a refresh token', async () => {
    const user = await createUser(admin);
    const { access_token, refresh_token } = await shop.signIn(user);
    expect(await client.tokenIntrospection(front, refresh_token)).toMatchObject({ active: true, sub: user.id });
    await client.tokenRevocation(front, refresh_token, { token_type_hint: 'refresh_token' });
    await expect(client.refreshTokenGrant(front, refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    expect(await client.tokenIntrospection(front, access_token)).toEqual({ active: false });
  });
});

test('a JWT of oidc-provider is exchanged for a token of the linked user', async () => {
  const workload = { clientId: 'nightly-job', clientSecret: 'known to the second issuer' };
  const issuer = await listen('test/interop/second-issuer.js', {
    CLIENT_ID: workload.clientId,
    CLIENT_SECRET: workload.clientSecret,
  });
  const second = await discover(issuer, workload);
  const jwtFor = async (resource: string) => (await client.clientCredentialsGrant(second, { resource })).access_token;
  const exchange = (subject_token: string) =>
    client.genericGrantRequest(front, EXCHANGE_GRANT, {
      subject_token,
      subject_token_type: tokenType('jwt'),
      resource: shop.orders.identifier,
      scope: 'read',
    });

  const jwt = await jwtFor(server.issuer);
  const user = await createUser(admin, { identities: [{ issuer, subject: workload.clientId }] });
  await expect(exchange(jwt)).rejects.toMatchObject({ error: 'invalid_request' });

  const jwksUri = second.serverMetadata().jwks_uri;
  const trust = { issuer, audience: server.issuer, jwksUri, clientIds: [shop.front.clientId] };
  bodyOf(await admin.post('/trusted-issuers', trust), 201);
  const claims = await verifyToken(server, (await exchange(jwt)).access_token, shop.orders.identifier);
  expect(claims).toMatchObject({ sub: user.id, scope: 'read', exp: claimsOf(jwt).exp });
  await expect(exchange(await jwtFor('urn:example:other'))).rejects.toMatchObject({ error: 'invalid_request' });
});

test('under load, rotating keys and a secret fails no request, here or at an API that caches the JWKS', async () => {
  const resource = PAYMENTS.identifier;
  const api = await admin.createApi(PAYMENTS.scopes, { identifier: resource });
  const app = await admin.createApp([attachment(api, 'read:payments')]);
  const secrets = `/apps/${app.clientId}/secrets`;
  const [oldSecret] = await admin.list(secrets);
  const origin = await listen('examples/payments-api/server.js', { ISSUER: server.url, AUDIENCE: resource, PORT: '0' });
  const callApi = async (token: string) =>
    bodyOf(await send(`${origin}/payments`, { headers: { authorization: `Bearer ${token}` } }));

  // This fills the API's cache. It fetches again for an unknown key only after 30 s, so that cannot hide a late key.
  const firstToken = await getToken(server, app, { resource });
  await callApi(firstToken);

  let credentials: Credentials = app;
  const kids = new Set<string>();

  /** Four clients get tokens and use them, from before the change starts until after it has ended. */
  async function underLoad(change: () => Promise<void>): Promise<void> {
    let isChanging = true;
    async function round(): Promise<void> {
      const token = await getToken(server, credentials, { resource });
      kids.add(headerOf(token).kid);
      await Promise.all([callApi(token), callApi(firstToken)]);
    }
    async function keepCalling(): Promise<void> {
      for (let rounds = 0; isChanging && rounds < 1000; rounds++) await round();
      for (let rounds = 0; rounds < 10; rounds++) await round();
    }
    await Promise.all([...[1, 2, 3, 4].map(keepCalling), change().finally(() => (isChanging = false))]);
  }

  const rotateKeys = async () => void bodyOf(await admin.post('/keys/rotate', { alg: 'RS256' }));
  await underLoad(rotateKeys);
  // The key after that is not in the API's cache, so it must not sign yet.
  await underLoad(rotateKeys);
  await underLoad(async () => {
    credentials = { ...app, clientSecret: bodyOf(await admin.post(secrets, {}), 201).clientSecret };
  });
  await underLoad(async () => void bodyOf(await admin.delete(`${secrets}/${oldSecret.id}`), 204));

  expect(kids.add(headerOf(firstToken).kid).size).toBe(2);
  expectOAuthError(await requestToken(server, app, { resource }), 'invalid_client', 401);
});
