import { ADMIN, ADMIN_AUDIENCE, adminOf } from '../support/admin-client.js';
import { freePort } from '../support/free-port.js';
import { bodyOf, send } from '../support/http.js';
import { type Server, startServer } from '../support/server.js';
import { getToken, verifyToken } from '../support/tokens.js';

let server: Server;
let issuer: string;

beforeAll(async () => {
  const port = await freePort();
  issuer = `http://127.0.0.1:${port}/tenants/acme`;
  server = await startServer({ port, env: { GRANTBOOK_ISSUER: issuer } });
});

describe('an issuer with a path', () => {
  it.each([
    ['OpenID Connect Discovery', '/tenants/acme/.well-known/openid-configuration'],
    ['RFC 8414', '/.well-known/oauth-authorization-server/tenants/acme'],
  ])('has its metadata where %s looks', async (_, path) => {
    expect(bodyOf(await send(server.url + path))).toMatchObject({
      issuer,
      token_endpoint: `${issuer}/oauth/token`,
      jwks_uri: `${issuer}/oauth/jwks`,
    });
  });

  it('issues and publishes keys at the URLs that it advertises', async () => {
    const advertised = { url: issuer, issuer };
    const token = await getToken(advertised, ADMIN, { resource: ADMIN_AUDIENCE });
    expect((await verifyToken(advertised, token, ADMIN_AUDIENCE)).iss).toBe(issuer);
  });

  it('serves the admin API under that path', async () => {
    const admin = await adminOf({ url: issuer });
    expect((await admin.get('/apis')).status).toBe(200);
  });
});
