import { createCaller, createTarget, EXCHANGE_GRANT, introspect, tokenType } from '../life-cycle/requests.js';
import { createShop, type Shop } from '../life-cycle/shop.js';
import {
  ADMIN,
  ADMIN_AUDIENCE,
  type AdminClient,
  adminOf,
  type Api,
  type App,
  attachment,
  revisionOf,
  uniqueName,
} from '../support/admin-client.js';
import { Clock } from '../support/clock.js';
import { type Changes, getCode, REDIRECT_URI, userinfo, VERIFIER } from '../support/code-flow.js';
import { type Answer, bodyOf, type Headers, send } from '../support/http.js';
import { expectOAuthError, expectProblem } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { basicAuth, claimsOf, type Params } from '../support/tokens.js';
import { UserAgent } from '../support/user-agent.js';
import { createUser, createWebApp, type User } from '../support/users.js';
import { askForToken, now, Signer, unsigned } from './signer.js';

// As behind a proxy: the issuer is not the address that the server listens on.
const ISSUER = 'https://login.example.com/acme';
const TOKEN_URL = `${ISSUER}/oauth/token`;

const clock = new Clock();
const [key, thief] = [new Signer(), new Signer()];
let server: Server;
let admin: AdminClient;
let shop: Shop;
let user: User;
let browser: UserAgent;

beforeAll(async () => {
  server = await startServer({ env: { ...clock.env, GRANTBOOK_ISSUER: ISSUER } });
  admin = await adminOf(server);
  [shop, user] = [await createShop({ server, admin }), await createUser(admin)];
  browser = new UserAgent(server);
});

async function ask(
  app: Pick<App, 'clientId' | 'clientSecret'>,
  params: Params,
  by?: Signer | Headers,
): Promise<Answer> {
  const proof = by instanceof Signer ? await by.proof(TOKEN_URL) : by;
  return app.clientSecret
    ? askForToken(server, params, { ...basicAuth(app), ...proof })
    : askForToken(server, { ...params, client_id: app.clientId }, proof);
}
const forApi = (api: Api) => ({ resource: api.identifier });
const newCode = async (app: App, changes?: Changes) => ({
  grant_type: 'authorization_code',
  code: await getCode(browser, app, user, changes),
  redirect_uri: REDIRECT_URI,
  code_verifier: VERIFIER,
});
const refreshing = ({ refresh_token }: { refresh_token: string }) => ({ grant_type: 'refresh_token', refresh_token });
const exchanging = (subject_token: string, target: Api) => ({
  ...{ grant_type: EXCHANGE_GRANT, subject_token, subject_token_type: tokenType('access_token') },
  ...forApi(target),
});

async function expectBound(answer: Answer, to = key) {
  const tokens = bodyOf(answer);
  expect([tokens.token_type, claimsOf(tokens.access_token).cnf]).toEqual(['DPoP', { jkt: await to.jkt() }]);
  return tokens;
}

describe('a proof', () => {
  it('binds the token, as introspection shows, and works once', async () => {
    const proof = await key.proof(TOKEN_URL);
    const { access_token } = await expectBound(await ask(shop.front, forApi(shop.orders), proof));
    expect(await introspect(server, shop.backend, access_token)).toMatchObject({
      active: true,
      token_type: 'DPoP',
      cnf: { jkt: await key.jkt() },
    });
    expectOAuthError(await ask(shop.front, forApi(shop.orders), proof), 'invalid_dpop_proof');
  });

  it('names the public URL in any equivalent spelling, and never the address behind the proxy', async () => {
    await expectBound(
      await ask(
        shop.front,
        forApi(shop.orders),
        await key.proof('HTTPS://Login.example.com:443/acme/oauth/%74oken?a#b'),
      ),
    );
    const answer = await ask(shop.front, forApi(shop.orders), await key.proof(`${server.url}/oauth/token`));
    expectOAuthError(answer, 'invalid_dpop_proof');
    expect(answer.body.error_description).toContain(TOKEN_URL);
  });

  const withHeader = (header: object) => () => key.proof(TOKEN_URL, {}, header);
  const withClaims = (claims: object) => () => key.proof(TOKEN_URL, claims);
  const forged = (header: object) => async () => ({
    dpop: unsigned({ typ: 'dpop+jwt', ...header }, { htm: 'POST', htu: TOKEN_URL, jti: 'a', iat: now() }),
  });

  it.each<[string, () => Promise<Headers>, RegExp]>([
    ['is no JWT', async () => ({ dpop: 'a.b.c' }), /one signed JWT/],
    ['is empty', async () => ({ dpop: '' }), /one signed JWT/],
    [
      'comes twice',
      async () => ({ dpop: `${(await key.proof(TOKEN_URL)).dpop}, ${(await key.proof(TOKEN_URL)).dpop}` }),
      /one signed JWT/,
    ],
    ['is oversized', withClaims({ padding: 'a'.repeat(9000) }), /8 KiB/],
    ['has another typ', withHeader({ typ: 'JWT' }), /dpop\+jwt/],
    ['has no key', withHeader({ jwk: undefined }), /public key/],
    ['has its private key', withHeader({ jwk: key.privateKey.export({ format: 'jwk' }) }), /no private/],
    ['has another’s key', withHeader({ jwk: thief.jwk }), /not signed by/],
    ['is symmetric', forged({ alg: 'HS256', jwk: { kty: 'oct', k: 'AAAA' } }), /private key/],
    [
      'has a huge exponent',
      forged({ alg: 'RS256', jwk: { kty: 'RSA', n: 'a'.repeat(342), e: 'a'.repeat(340) } }),
      /exponent/,
    ],
    ['has a key that is no key', forged({ alg: 'RS256', jwk: { n: { length: { toString: 1 } } } }), /malformed key/],
    ['is for a GET', withClaims({ htm: 'GET' }), /htm/],
    ['is for another endpoint', withClaims({ htu: `${ISSUER}/oauth/par` }), /htu/],
    ['has no jti', withClaims({ jti: undefined }), /jti/],
    ['has no iat', withClaims({ iat: undefined }), /iat/],
    ['is old', withClaims({ iat: now() - 600 }), /old.*clock/],
    ['is from the future', withClaims({ iat: now() + 1800 }), /future.*clock/],
  ])('that %s is refused, and the code still works', async (_, proof, description) => {
    const code = await newCode(shop.front);
    const answer = await ask(shop.front, code, await proof());
    expectOAuthError(answer, 'invalid_dpop_proof');
    expect(answer.body.error_description).toMatch(description);
    await expectBound(await ask(shop.front, code, key));
  });

  it('and an assertion do not use each other up when one of them is bad', async () => {
    const { clientId } = await admin.createApp([attachment(shop.orders, 'read')], { jwks: key.jwks });
    const newAssertion = async () => ({ ...(await key.assertion(ISSUER, clientId)), ...forApi(shop.orders) });
    const [usedAssertion, usedProof] = [await newAssertion(), await key.proof(TOKEN_URL)];
    await expectBound(await askForToken(server, usedAssertion, usedProof));

    const [assertion, proof] = [await newAssertion(), await key.proof(TOKEN_URL)];
    expectOAuthError(await askForToken(server, assertion, usedProof), 'invalid_dpop_proof');
    expectOAuthError(await askForToken(server, assertion, { dpop: 'a' }), 'invalid_dpop_proof');
    expectOAuthError(await askForToken(server, usedAssertion, proof), 'invalid_client', 401);
    await expectBound(await askForToken(server, assertion, proof));
  });
});

describe.each(['API', 'app'])('requireDpop on an %s', (where) => {
  it('refuses bearer tokens by every grant, ends those that exist, and is known to explain and impact', async () => {
    const api = await createTarget(admin);
    const app = await createCaller(admin, [attachment(api, 'read')]);
    const earlier = bodyOf(await ask(app, await newCode(app, forApi(api))));
    const { access_token: bound } = await expectBound(await ask(app, forApi(api), key));
    const path = where === 'API' ? `/apis/${api.id}` : `/apps/${app.clientId}`;
    expect(bodyOf(await admin.patch(`${path}?dryRun=true`, { requireDpop: true })).impact).toMatchObject({
      lostTotal: 0,
      conditions: [{ clientId: app.clientId, audience: api.identifier, added: ['dpop'], removed: [] }],
    });
    const revision = revisionOf(await admin.patch(path, { requireDpop: true }));

    for (const params of [forApi(api), await newCode(app, forApi(api)), refreshing(earlier)]) {
      expectOAuthError(await ask(app, params), 'invalid_dpop_proof');
      await expectBound(await ask(app, params, key));
    }
    const backend = await createCaller(admin, [attachment(api, 'read')], [shop.orders]);
    if (where === 'app') bodyOf(await admin.patch(`/apps/${backend.clientId}`, { requireDpop: true }));
    const onward = exchanging((await shop.signIn(user)).access_token, api);
    expectOAuthError(await ask(backend, onward), 'invalid_dpop_proof');
    await expectBound(await ask(backend, onward, key));

    expect([
      (await introspect(server, app, earlier.access_token)).active,
      (await introspect(server, app, bound)).active,
    ]).toEqual([false, true]);
    const explain = async (more = {}) =>
      bodyOf(await admin.post('/audit/explain', { clientId: app.clientId, ...forApi(api), ...more }));
    expect(await explain()).toMatchObject({ outcome: 'granted', conditions: [{ name: 'dpop', because: [revision] }] });
    expect(await explain({ dpop: false })).toMatchObject({
      outcome: 'invalid_dpop_proof',
      reason: 'dpop_required',
      because: [revision],
      granted: [],
    });
  });
});

it('refuses a bearer token for two APIs when one requires DPoP, and one for userinfo alone when the app does', async () => {
  const strict = await createTarget(admin, { requireDpop: true });
  const app = await createCaller(admin, [attachment(strict, 'read'), attachment(shop.orders, 'read')]);
  expectOAuthError(await ask(app, { resource: [shop.orders.identifier, strict.identifier] }), 'invalid_dpop_proof');
  const { access_token } = bodyOf(await ask(app, await newCode(app)));
  bodyOf(await admin.patch(`/apps/${app.clientId}`, { requireDpop: true }));
  expectOAuthError(await ask(app, await newCode(app)), 'invalid_dpop_proof');
  expect((await userinfo(server, access_token)).status).toBe(401);
});

it('gives a code that names dpop_jkt only to that key', async () => {
  const code = await newCode(shop.front, { dpop_jkt: await key.jkt() });
  for (const by of [undefined, thief]) expectOAuthError(await ask(shop.front, code, by), 'invalid_grant');
  await expectBound(await ask(shop.front, code, key));
});

describe('a bound access token', () => {
  it.each([
    ['/oauth/userinfo', async () => ask(shop.front, await newCode(shop.front), key)],
    ['/admin/v1/overview', () => ask(ADMIN, { resource: ADMIN_AUDIENCE }, key)],
  ])('opens %s only with a fresh proof by its key', async (path, getTokens) => {
    const { access_token: token } = await expectBound(await getTokens());
    const call = (headers: Headers) => send(`${server.url}${path}?`, { headers });
    const good = await key.presenting(token, ISSUER + path);
    expect((await call(good)).status).toBe(200);

    for (const [headers, error] of [
      [good, 'invalid_dpop_proof'],
      [{ authorization: `Bearer ${token}` }, 'invalid_token'],
      [{ ...(await key.presenting(token, ISSUER + path)), authorization: `Bearer ${token}` }, 'invalid_token'],
      [{ authorization: `DPoP ${token}` }, 'invalid_dpop_proof'],
      [await thief.presenting(token, ISSUER + path), 'invalid_token'],
      [await key.presenting(token, ISSUER + path, { ath: undefined }), 'invalid_dpop_proof'],
      [await key.presenting(token, TOKEN_URL), 'invalid_dpop_proof'],
    ] as const) {
      const answer = await call(headers);
      expect([answer.status, answer.headers['www-authenticate']]).toEqual([
        401,
        expect.stringMatching(`^DPoP .*error="${error}", algs=`),
      ]);
    }
  });

  it('does not pass in a form at userinfo, or as a bearer token at GraphQL', async () => {
    const { access_token } = bodyOf(await ask(shop.front, await newCode(shop.front), key));
    const form = {
      method: 'POST',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: `access_token=${access_token}`,
    };
    expectOAuthError(await send(`${server.url}/oauth/userinfo`, form), 'invalid_token', 401);
    const { access_token: token } = bodyOf(await ask(ADMIN, { resource: ADMIN_AUDIENCE }, key));
    const query = (headers: Headers) =>
      send(`${server.url}/graphql`, {
        method: 'POST',
        headers: { ...headers, 'content-type': 'application/json' },
        body: '{"query":"{__typename}"}',
      });
    expect((await query({ authorization: `Bearer ${token}` })).status).toBe(401);
    expect((await query(await key.presenting(token, `${ISSUER}/graphql`, { htm: 'POST' }))).status).toBe(200);
  });

  it('is narrowed by its own app only with its key, but passed on by the app that serves its audience', async () => {
    const { access_token: token } = bodyOf(await ask(shop.front, await newCode(shop.front, forApi(shop.orders)), key));
    for (const by of [undefined, thief])
      expectOAuthError(await ask(shop.front, exchanging(token, shop.orders), by), 'invalid_request');
    await expectBound(await ask(shop.front, exchanging(token, shop.orders), key));

    const onward = bodyOf(await ask(shop.backend, exchanging(token, shop.payments)));
    expect([onward.token_type, claimsOf(onward.access_token).cnf]).toEqual(['Bearer', undefined]);
    expect((await introspect(server, shop.backend, onward.access_token)).active).toBe(true);
  });
});

it('cannot be required of the admin API or the console, which would lock people out', async () => {
  const [adminApi] = await admin.list('/apis', { q: ADMIN_AUDIENCE });
  expectProblem(await admin.patch(`/apis/${adminApi.id}`, { requireDpop: true }), 409);
  expectProblem(await admin.patch('/apps/grantbook-console', { requireDpop: true }), 400, 'requireDpop');
});

// Last, because the clock only moves forward.
describe('a refresh token', () => {
  const publicApp = () => createWebApp(admin, [], { type: 'public', name: uniqueName('spa') });

  it('of a confidential app is bound by its credentials, so the app may change its key', async () => {
    const tokens = bodyOf(await ask(shop.front, await newCode(shop.front), key));
    await expectBound(await ask(shop.front, refreshing(tokens), thief), thief);
  });

  it('of a public app needs its key, and whoever lacks it can neither use nor end the grant', async () => {
    const app = await publicApp();
    const [code, proof] = [await newCode(app), await key.proof(TOKEN_URL)];
    const first = await expectBound(await ask(app, code, proof));
    expectOAuthError(await ask(app, code, proof), 'invalid_dpop_proof');
    const second = await expectBound(await ask(app, refreshing(first), key));
    clock.advance(11);
    for (const tokens of [first, second])
      for (const by of [undefined, thief]) expectOAuthError(await ask(app, refreshing(tokens), by), 'invalid_grant');
    await expectBound(await ask(app, refreshing(second), key));
  });

  it('that a thief has bound is still revoked when its owner uses it', async () => {
    const app = await publicApp();
    const own = bodyOf(await ask(app, await newCode(app)));
    const stolen = await expectBound(await ask(app, refreshing(own), thief), thief);
    expectOAuthError(await ask(app, refreshing(stolen)), 'invalid_grant');
    clock.advance(11);
    expectOAuthError(await ask(app, refreshing(own)), 'invalid_grant');
    expectOAuthError(await ask(app, refreshing(stolen), thief), 'invalid_grant');
  });
});
