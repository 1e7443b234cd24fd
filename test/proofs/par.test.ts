import { type AdminClient, adminOf, type App, attachment, revisionOf } from '../support/admin-client.js';
import { Clock } from '../support/clock.js';
import {
  authorizationRequest,
  authorize,
  callbackOf,
  type Changes,
  codeOf,
  getCode,
  passPages,
  redeem,
  REDIRECT_URI,
  STATE,
  VERIFIER,
} from '../support/code-flow.js';
import { bodyOf, type Headers } from '../support/http.js';
import { filesIn } from '../support/recovery.js';
import { expectOAuthError } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { basicAuth } from '../support/tokens.js';
import { kindOf, type Page, UserAgent } from '../support/user-agent.js';
import { createUser, createWebApp, type User } from '../support/users.js';
import { post, Signer } from './signer.js';

const clock = new Clock();
let server: Server;
let admin: AdminClient;
let app: App;
let user: User;
let signedIn: UserAgent;

beforeAll(async () => {
  server = await startServer({ env: clock.env });
  admin = await adminOf(server);
  [app, user, signedIn] = [await createWebApp(admin), await createUser(admin), new UserAgent(server)];
  await getCode(signedIn, app, user);
});

const push = (by: App, changes?: Changes, headers?: Headers) =>
  post(server, '/oauth/par', authorizationRequest(by, changes), { ...(by.clientSecret && basicAuth(by)), ...headers });
const pushed = async (by: App, changes?: Changes, headers?: Headers) => ({
  client_id: by.clientId,
  request_uri: bodyOf(await push(by, changes, headers), 201).request_uri as string,
});
const open = (browser: UserAgent, query: Record<string, string>) => browser.get('/oauth/authorize', query);

function expectGone(page: Page): void {
  expect([page.status, page.headers.location, page.text]).toEqual([
    400,
    undefined,
    expect.stringContaining('invalid_request_uri'),
  ]);
}

it('gives one code for a pushed request, whatever stands beside it in the URL', async () => {
  const answer = bodyOf(await push(app), 201);
  expect(answer).toEqual({
    request_uri: expect.stringMatching(/^urn:ietf:params:oauth:request_uri:[\w-]{43}$/),
    expires_in: 60,
  });
  const query = { client_id: app.clientId, request_uri: answer.request_uri, state: 'forged', scope: 'openid email' };
  const pages = await Promise.all([1, 2, 3].map(() => open(signedIn, query)));
  const answers = pages.filter(({ headers }) => headers.location?.includes('code=')).map(callbackOf);
  expect(answers).toMatchObject([{ state: STATE }]);
  expect(bodyOf(await redeem(server, app, answers[0]!.code!)).scope).toBe('openid');
  expectGone(await open(signedIn, query));
});

it.each<[string, Changes, string]>([
  ['an unregistered redirect URI', { redirect_uri: 'https://elsewhere.example.com/' }, 'invalid_request'],
  ['an API that is not attached', { resource: 'urn:acme:none' }, 'invalid_target'],
  ['the implicit flow', { response_type: 'token' }, 'unsupported_response_type'],
  ['a request_uri', { request_uri: 'urn:ietf:params:oauth:request_uri:a' }, 'invalid_request'],
  ['a malformed dpop_jkt', { dpop_jkt: 'a' }, 'invalid_request'],
  ['over 15 KiB', { state: 'a'.repeat(16_000) }, 'invalid_request'],
])('refuses a push with %s', async (_, changes, error) => expectOAuthError(await push(app, changes), error));

it('needs the app’s credentials, and keeps neither them nor a login hint readable', async () => {
  expectOAuthError(await push({ ...app, clientSecret: '' }), 'invalid_client', 401);
  await pushed({ ...app, clientSecret: '' }, { client_secret: app.clientSecret, login_hint: 'hinted-person' });
  const stored = Buffer.concat(filesIn(server.dataDir));
  expect([stored.includes('pushed:'), stored.includes('hinted-person'), stored.includes(app.clientSecret)]).toEqual([
    true,
    false,
    false,
  ]);
});

it('opens only for its own app, and is judged again when it is opened', async () => {
  const other = await createWebApp(admin);
  const query = await pushed(other);
  expectGone(await open(signedIn, { ...query, client_id: app.clientId }));
  bodyOf(await admin.patch(`/apps/${other.clientId}`, { redirectUris: ['https://app.example.com/new'] }));
  expect(await open(signedIn, query)).toMatchObject({ status: 400, text: expect.stringContaining('redirect_uri') });
});

it('is used up by an answer that is an error, too', async () => {
  const [query, browser] = [await pushed(app, { prompt: 'none' }), new UserAgent(server)];
  expect(callbackOf(await open(browser, query))).toMatchObject({ error: 'login_required', state: STATE });
  expectGone(await open(browser, query));
});

it('binds the code to the key of a proof that came with the push', async () => {
  const [key, other] = [new Signer(), new Signer()];
  const proof = () => key.proof(`${server.issuer}/oauth/par`);
  expectOAuthError(await push(app, { dpop_jkt: await other.jkt() }, await proof()), 'invalid_dpop_proof');
  const code = codeOf(await open(signedIn, await pushed(app, {}, await proof())));
  expectOAuthError(await redeem(server, app, code), 'invalid_grant');
  const params = { grant_type: 'authorization_code', code, redirect_uri: REDIRECT_URI, code_verifier: VERIFIER };
  const headers = { ...basicAuth(app), ...(await key.proof(`${server.issuer}/oauth/token`)) };
  expect(bodyOf(await post(server, '/oauth/token', params, headers)).token_type).toBe('DPoP');
});

it('with requirePar, refuses a plain request, and the page and the code of an earlier one', async () => {
  const api = await admin.createApi();
  const strict = await createWebApp(admin, [attachment(api, 'read')]);
  const browser = new UserAgent(server);
  const [page, code] = [await authorize(browser, strict), await getCode(signedIn, strict, user)];
  const revision = revisionOf(await admin.patch(`/apps/${strict.clientId}`, { requirePar: true }));

  for (const refused of [await authorize(signedIn, strict), await passPages(browser, page, user)])
    expect(callbackOf(refused)).toMatchObject({
      error: 'invalid_request',
      error_description: expect.stringContaining('/oauth/par'),
    });
  expectOAuthError(await redeem(server, strict, code), 'invalid_grant');
  expect((await redeem(server, strict, codeOf(await open(signedIn, await pushed(strict))))).status).toBe(200);
  const question = { clientId: strict.clientId, userId: user.id, resource: api.identifier };
  expect(bodyOf(await admin.post('/audit/explain', question)).conditions).toEqual([
    { name: 'par', because: [revision] },
  ]);
});

it('stores only so much for a public app from one address', async () => {
  const spa = await createWebApp(admin, [], { type: 'public' });
  const answers = [];
  for (let round = 0; round < 20; round++) answers.push(await push(spa, { state: 'a'.repeat(14_000) }));
  expect(answers[0]!.status).toBe(201);
  expectOAuthError(answers.at(-1)!, 'temporarily_unavailable', 429);
});

// Last, because the clock only moves forward.
it('must be opened within 60 s, but then survives a reload, a wrong password and a slow user', async () => {
  const [unopened, query] = [await pushed(app), await pushed(app, { prompt: 'consent' })];
  const [scanner, browser] = [new UserAgent(server), new UserAgent(server)];
  for (const visitor of [scanner, browser, browser]) expect(kindOf(await open(visitor, query))).toBe('sign-in');
  clock.advance(600);
  expectGone(await open(browser, unopened));
  expectGone(await open(new UserAgent(server), query));

  const again = await browser.submit(await open(browser, query), { email: user.email, password: 'wrong' });
  expect((await redeem(server, app, codeOf(await passPages(browser, again, user)))).status).toBe(200);
});
