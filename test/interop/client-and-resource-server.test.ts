import { join } from 'node:path';
import * as client from 'openid-client';
import { adminOf, type Api, type App, attachment } from '../support/admin-client.js';
import { send } from '../support/http.js';
import { PROJECT_ROOT } from '../support/paths.js';
import { Program } from '../support/program.js';
import { PAYMENTS } from '../support/reference-example.js';
import { type Server, startServer } from '../support/server.js';

let server: Server;
let payments: Api;
let orders: Api;
let app: App;
let configuration: client.Configuration;
let paymentsUrl: string;

function discover(authentication: client.ClientAuth, algorithm: 'oidc' | 'oauth2' = 'oidc') {
  return client.discovery(new URL(server.url), app.clientId, undefined, authentication, {
    algorithm,
    execute: [client.allowInsecureRequests],
  });
}

async function startExampleApi(): Promise<string> {
  const example = new Program(process.execPath, [join(PROJECT_ROOT, 'examples/payments-api/server.js')], {
    env: { ISSUER: server.url, AUDIENCE: PAYMENTS.identifier, PORT: '0' },
  });
  const [origin] = await example.waitFor('the example API', () => example.stdout.match(/http:\S+(?=\n)/));
  return `${origin}/payments`;
}

beforeAll(async () => {
  server = await startServer();
  paymentsUrl = await startExampleApi();
  const admin = await adminOf(server);
  payments = await admin.createApi(PAYMENTS.scopes, { identifier: PAYMENTS.identifier });
  orders = await admin.createApi(['read:payments', 'read:orders']);
  app = await admin.createApp([
    attachment(payments, ...PAYMENTS.attachedScopes),
    attachment(orders, 'read:payments', 'read:orders'),
  ]);
  configuration = await discover(client.ClientSecretBasic(app.clientSecret));
});

describe('openid-client', () => {
  it.each([
    ['oidc', 'ClientSecretBasic'],
    ['oauth2', 'ClientSecretPost'],
  ] as const)('discovers the server by %s and gets a token with %s', async (algorithm, method) => {
    const discovered = await discover(client[method](app.clientSecret), algorithm);
    const tokens = await client.clientCredentialsGrant(discovered, { resource: payments.identifier });
    expect(tokens).toMatchObject({ token_type: 'bearer', scope: PAYMENTS.attachedScopes.join(' ') });
  });

  it('understands a refusal', async () => {
    await expect(client.clientCredentialsGrant(configuration, { resource: 'urn:nothing' })).rejects.toMatchObject({
      error: 'invalid_target',
      status: 400,
    });
  });
});

describe('the example API', () => {
  async function call(method: string, parameters: Record<string, string> | URLSearchParams) {
    const { access_token } = await client.clientCredentialsGrant(configuration, parameters);
    return send(paymentsUrl, { method, headers: { authorization: `Bearer ${access_token}` } });
  }

  it('accepts a token for its audience with the scope', async () => {
    const { status, body } = await call('GET', { resource: payments.identifier, scope: 'read:payments' });
    expect([status, body.caller]).toEqual([200, app.clientId]);
    expect((await call('POST', { resource: payments.identifier, scope: 'write:payments' })).status).toBe(201);
  });

  it('accepts a token that names it among several audiences', async () => {
    const resources = new URLSearchParams({ resource: payments.identifier });
    resources.append('resource', orders.identifier);
    expect((await call('GET', resources)).status).toBe(200);
  });

  it('refuses a token for another API, though it has a scope of the same name', async () => {
    const { status, body } = await call('GET', { resource: orders.identifier, scope: 'read:payments' });
    expect([status, body.error, body.error_description]).toEqual([401, 'invalid_token', expect.stringMatching(/aud/)]);
  });

  it('refuses a token without the scope', async () => {
    const { status, body } = await call('POST', { resource: payments.identifier, scope: 'read:payments' });
    expect([status, body.error]).toEqual([403, 'insufficient_scope']);
  });

  it('refuses a call with no token', async () => {
    expect((await send(paymentsUrl)).status).toBe(401);
  });
});
