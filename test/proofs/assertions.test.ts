import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { json, startKeyHost } from '../life-cycle/key-host.js';
import {
  ADMIN_AUDIENCE,
  type AdminClient,
  adminOf,
  type Api,
  attachment,
  uniqueName,
} from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { bodyOf, send } from '../support/http.js';
import { newKeyPair } from '../support/key-pair.js';
import { expectOAuthError, expectProblem } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { basicAuth, claimsOf, getToken, headerOf } from '../support/tokens.js';
import { waitFor } from '../support/wait-for.js';
import { asAssertion, askForToken, now, post, Signer, unsigned } from './signer.js';

let server: Server;
let admin: AdminClient;
let api: Api;
const key = new Signer();

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
  api = await admin.createApi(['read'], { signingAlg: 'ES256' });
});

const newApp = (fields: object) =>
  admin.createApp([attachment(api, 'read')], { defaultAudiences: [api.identifier], ...fields });
const ask = async (signer: Signer, clientId: string, claims?: object, header?: object) =>
  askForToken(server, await signer.assertion(server.issuer, clientId, claims, header));
const refusalOf = (clientId: string, reason: string) =>
  server.waitForLog((line) => line.clientId === clientId && line.reason === reason);

describe('an app with keys', () => {
  let clientId: string;
  beforeAll(async () => ({ clientId } = await newApp({ jwks: key.jwks })));

  it('gets no secret unless one is given, from REST or from a document', async () => {
    expect(await admin.list(`/apps/${clientId}/secrets`)).toEqual([]);
    const clientSecret = 'a secret that was asked for';
    expect(await newApp({ jwks: key.jwks, clientSecret })).toMatchObject({ clientSecret });
    const entry = { name: uniqueName('app'), grantTypes: ['client_credentials'], jwks: key.jwks };
    expect(bodyOf(await admin.put('/config', { apps: [entry] })).secrets).toEqual([]);
    const exported = await admin.read('/config');
    expect(bodyOf(await admin.put('/config', exported.document ?? exported)).changes).toEqual([]);
  });

  it('cannot be given a private or a symmetric key, by any route', async () => {
    for (const jwk of [key.privateKey.export({ format: 'jwk' }), { kty: 'oct', k: 'c2VjcmV0' }]) {
      const fields = { name: uniqueName('app'), grantTypes: [], jwks: { keys: [jwk] } };
      expectProblem(await admin.post('/apps', fields), 400, 'jwks');
      expectProblem(await admin.patch(`/apps/${clientId}`, { jwks: fields.jwks }), 400, 'jwks');
      expect(bodyOf(await admin.put('/config', { apps: [fields] }), 400).errors).toMatchObject([
        { field: 'apps[0].jwks.keys[0]' },
      ]);
    }
  });

  it.each([{ alg: 'HS256' }, { alg: 'RS256' }, { use: 'enc' }])(
    'cannot be given an EC key labelled %j',
    async (label) => {
      expectProblem(
        await admin.patch(`/apps/${clientId}`, { jwks: { keys: [{ ...key.jwk, ...label }] } }),
        400,
        'jwks',
      );
    },
  );

  it('may sign as Ed25519 with a key labelled EdDSA, and name a kid that was not registered', async () => {
    const edwards = new Signer('Ed25519', newKeyPair('Ed25519'));
    const app = await newApp({ jwks: { keys: [{ ...edwards.jwk, alg: 'EdDSA' }] } });
    expect((await ask(edwards, app.clientId, {}, { kid: 'mine' })).status).toBe(200);
  });

  it('gets, introspects and revokes a token, with no client_id, and no assertion works twice', async () => {
    const first = await key.assertion(server.issuer, clientId);
    const { access_token: token } = bodyOf(await askForToken(server, first));
    expect(claimsOf(token)).toMatchObject({ sub: clientId, scope: 'read' });
    const about = async (path: string) =>
      post(server, path, { token, ...(await key.assertion([server.issuer], clientId)) });
    expect(bodyOf(await about('/oauth/introspect')).active).toBe(true);

    const replay = await post(server, '/oauth/revoke', { token, ...first });
    expectOAuthError(replay, 'invalid_client', 401);
    expect(replay.body.error_description).toMatch(/already used/);
    expect((await about('/oauth/revoke')).status).toBe(200);
    expect(bodyOf(await about('/oauth/introspect')).active).toBe(false);
  });

  it.each<[string, object, RegExp, object?]>([
    ['has expired', { iat: now() - 120, exp: now() - 60 }, /expired/],
    ['lives over an hour', { exp: now() + 7200 }, /at most 3600/],
    ['lives over an hour, with no iat', { iat: undefined, exp: now() + 7200 }, /at most 3600/],
    ['was made over an hour before it ends', { iat: now() - 7200 }, /at most 3600/],
    ['is from the future', { iat: now() + 1800, exp: now() + 1900 }, /clock/],
    ['is not valid yet', { nbf: now() + 1800 }, /nbf/],
    ['has no exp', { exp: undefined }, /exp/],
    ['has no jti', { jti: undefined }, /jti/],
    ['is about someone else', { sub: 'another' }, /iss and sub/],
    ['is for another server', { aud: 'https://other.example.com' }, /only aud/],
    ['has no aud', { aud: undefined }, /only aud/],
    ['is oversized', { padding: 'a'.repeat(20_000) }, /16 KiB/],
    ['is a DPoP proof', {}, /typ/, { typ: 'dpop+jwt' }],
  ])('refuses an assertion that %s, and consumes nothing', async (...[, claims, description, header]) => {
    const jti = uniqueName('jti');
    const answer = await ask(key, clientId, { jti, ...claims }, header);
    expectOAuthError(answer, 'invalid_client', 401);
    expect(answer.body.error_description).toMatch(description);
    expect((await ask(key, clientId, { jti })).status).toBe(200);
  });

  it.each(['none', 'HS256'])('refuses the algorithm %s', async (alg) => {
    const claims = { iss: clientId, sub: clientId, aud: server.issuer, jti: 'a', exp: now() + 60 };
    const answer = await askForToken(server, asAssertion(unsigned({ alg }, claims)));
    expectOAuthError(answer, 'invalid_client', 401);
    expect(answer.body.error_description).toMatch(/private key/);
  });

  it('is refused with a stranger’s key, in the same words as an unknown or a disabled app', async () => {
    const disabled = await newApp({ jwks: key.jwks, disabled: true });
    const stranger = new Signer();
    const [wrong, ...others] = [
      await ask(stranger, clientId, {}, { jwk: stranger.jwk }),
      await ask(key, 'no-such-app'),
      await ask(key, disabled.clientId),
    ];
    expectOAuthError(wrong, 'invalid_client', 401);
    for (const other of others) expect(other.body).toEqual(wrong.body);
    await refusalOf(clientId, 'assertion_signature');
  });

  it('is refused with only its client id, with a secret beside the assertion, or with it in the URL', async () => {
    expectOAuthError(await askForToken(server, { client_id: clientId }), 'invalid_client', 401);
    const assertion = await key.assertion(server.issuer, clientId);
    expectOAuthError(
      await askForToken(server, assertion, basicAuth({ clientId, clientSecret: 'a' })),
      'invalid_request',
    );
    expectOAuthError(await post(server, '/oauth/token?client_assertion=a', assertion), 'invalid_request');
    expectOAuthError(await askForToken(server, { ...assertion, client_id: 'another' }), 'invalid_client', 401);
    expect((await askForToken(server, assertion)).status).toBe(200);
  });

  it('may name the endpoint, as Authlib and Spring do, only with the setting that the refusal names', async () => {
    const app = await newApp({ jwks: key.jwks });
    const aud = `${server.issuer}/oauth/token`;
    expect((await ask(key, app.clientId, { aud })).body.error_description).toMatch(/acceptEndpointAudience/);
    bodyOf(await admin.patch(`/apps/${app.clientId}`, { acceptEndpointAudience: true }));
    expect((await ask(key, app.clientId, { aud, iat: now(), exp: now() + 3600 }, { typ: 'JWT' })).status).toBe(200);
    expect((await ask(key, app.clientId, { aud: [server.issuer, 'https://other.example.com'] })).status).toBe(401);
  });

  it('can hold two keys with no kid, and loses one the moment it is removed', async () => {
    const next = new Signer();
    const app = await newApp({ jwks: { keys: [key.jwk, next.jwk] } });
    for (const signer of [key, next]) expect((await ask(signer, app.clientId)).status).toBe(200);
    bodyOf(await admin.patch(`/apps/${app.clientId}`, { jwks: next.jwks }));
    expect([(await ask(key, app.clientId)).status, (await ask(next, app.clientId)).status]).toEqual([401, 200]);
  });
});

describe('an app with a jwksUri', () => {
  it('has its keys fetched once, and gets 503 while they cannot be', async () => {
    const [up, down] = [
      await startKeyHost(json(key.jwks)),
      await startKeyHost((response) => response.writeHead(502).end()),
    ];
    const { clientId } = await newApp({ jwksUri: up.url });
    for (let round = 0; round < 3; round++) expect((await ask(key, clientId)).status).toBe(200);
    expect(up.requests).toBe(1);
    bodyOf(await admin.patch(`/apps/${clientId}`, { jwksUri: down.url }));
    expectOAuthError(await ask(key, clientId), 'temporarily_unavailable', 503);
  });

  it.each([{ disabled: true }, { jwksUri: null }])(
    'gets no token if %j comes while its keys are fetched',
    async (patch) => {
      let release: (() => void) | undefined;
      const host = await startKeyHost((response) => (release = () => json(key.jwks)(response)));
      const { clientId } = await newApp({ jwksUri: host.url });
      const answer = ask(key, clientId);
      await waitFor('the fetch', () => release);
      bodyOf(await admin.patch(`/apps/${clientId}`, patch));
      release!();
      expectOAuthError(await answer, 'invalid_client', 401);
    },
  );
});

describe('a workload', () => {
  const platform = new Signer('RS256', newKeyPair('RSA'));
  const MAIN = 'repo:acme/shop:ref:refs/heads/main';
  let issuer: string;

  const trust = async () => {
    const host = await startKeyHost(json({ keys: [{ ...platform.jwk, kid: 'one' }] }));
    const fields = { issuer: new URL(host.url).origin, audience: 'grantbook', jwksUri: host.url };
    return bodyOf(await admin.post('/trusted-issuers', fields), 201);
  };
  beforeAll(async () => ({ issuer } = await trust()));

  const gitHubToken = (claims: object = {}) => {
    const usual = { iss: issuer, aud: 'grantbook', sub: MAIN, repository: 'acme/shop', repository_id: '74' };
    const times = { jti: uniqueName('jti'), iat: now(), nbf: now() - 300, exp: now() + 300 };
    return platform.sign({ ...usual, ...times, ...claims }, { typ: 'JWT', kid: 'one', x5t: 'AAAA' });
  };
  const askAs = (clientId: string, token: string) =>
    askForToken(server, { client_id: clientId, ...asAssertion(token) });

  it('from GitHub is its app, and one from another repository is not', async () => {
    const app = await newApp({ workloads: [{ issuer, subject: 'repo:acme/shop:*', claims: { repository_id: 74 } }] });
    expect(app.clientSecret).toBeUndefined();
    expect(claimsOf(bodyOf(await askAs(app.clientId, await gitHubToken())).access_token).sub).toBe(app.clientId);
    await server.waitForLog((line) => line.msg === 'workload authenticated' && line.subject === MAIN);

    for (const [claims, detail] of [
      [
        { sub: 'repo:acme/shop-fork:ref:refs/heads/main' },
        'sub is "repo:acme/shop-fork:ref:refs/heads/main", not "repo:acme/shop:*"',
      ],
      [{ repository_id: '740' }, 'repository_id is "740", not "74"'],
      [{ repository_id: ['74'] }, 'repository_id is ["74"], not "74"'],
      [{ repository_id: undefined }, 'repository_id is absent'],
      [{ aud: 'sts.example.com' }, '"aud" claim'],
      [{ cnf: { jkt: 'a' } }, 'plain bearer JWT'],
      [{ iss: 'https://elsewhere.example.com' }, 'no workload of the issuer https://elsewhere.example.com'],
    ] as const) {
      const answer = await askAs(app.clientId, await gitHubToken(claims));
      expectOAuthError(answer, 'invalid_client', 401);
      expect(answer.text).not.toMatch(/acme|74/);
      await server.waitForLog((line) => line.clientId === app.clientId && line.detail?.includes(detail));
    }
  });

  it('puts only a little of a long header into the log', async () => {
    const { clientId } = await newApp({ workloads: [{ issuer, subject: MAIN }] });
    const header = { ...headerOf(await gitHubToken()), crit: ['x'.repeat(5000)] };
    expectOAuthError(await askAs(clientId, unsigned(header, claimsOf(await gitHubToken()))), 'invalid_client', 401);
    expect((await refusalOf(clientId, 'workload_token_invalid')).detail).toMatch(/^.{0,300}x\u2026x.{0,200}$/);
  });

  it('from Kubernetes may send the same token until it expires, and only as the app that lists it', async () => {
    const sub = 'system:serviceaccount:shop:worker';
    const [app, other] = [await newApp({ workloads: [{ issuer, subject: sub }] }), await newApp({})];
    const claims = { iss: issuer, sub, aud: ['grantbook'], 'kubernetes.io': { namespace: 'shop' }, iat: now() - 3000 };
    const token = await platform.sign({ ...claims, exp: now() + 7200 }, { kid: 'one' });
    for (let round = 0; round < 2; round++) expect((await askAs(app.clientId, `${token}\n`)).status).toBe(200);
    expectOAuthError(await askAs(other.clientId, token), 'invalid_client', 401);
    expect((await askForToken(server, asAssertion(token))).body.error_description).toMatch(/needs client_id/);
    for (const bad of [
      await platform.sign({ ...claims, exp: now() - 1 }),
      await platform.sign({ ...claims, sub: `${sub}-2`, exp: now() + 60 }),
      await new Signer().sign({ ...claims, exp: now() + 60 }),
    ])
      expectOAuthError(await askAs(app.clientId, bad), 'invalid_client', 401);
  });

  it('is never one of our own tokens', async () => {
    bodyOf(
      await admin.post('/trusted-issuers', {
        issuer: server.issuer,
        audience: api.identifier,
        jwksUri: `${server.url}/oauth/jwks`,
      }),
      201,
    );
    const source = await newApp({});
    const { clientId } = await newApp({ workloads: [{ issuer: server.issuer, subject: source.clientId }] });
    expectOAuthError(await askAs(clientId, await getToken(server, source)), 'invalid_client', 401);
  });

  it('shows in a dry run as a gain, and goes for good with its issuer', async () => {
    const trusted = await trust();
    const { clientId } = await newApp({});
    const patch = { workloads: [{ issuer: trusted.id, subject: MAIN }] };
    expect(bodyOf(await admin.patch(`/apps/${clientId}?dryRun=true`, patch)).impact.gained).toMatchObject([
      { clientId, workload: `${MAIN} of ${trusted.issuer}`, scopes: ['read'] },
    ]);
    bodyOf(await admin.patch(`/apps/${clientId}`, patch));
    const token = await gitHubToken({ iss: trusted.issuer });
    expect((await askAs(clientId, token)).status).toBe(200);

    bodyOf(await admin.delete(`/trusted-issuers/${trusted.id}`), 204);
    const { audience, jwksUri } = trusted;
    bodyOf(await admin.post('/trusted-issuers', { issuer: trusted.issuer, audience, jwksUri }), 201);
    expectOAuthError(await askAs(clientId, token), 'invalid_client', 401);
  });

  describe('on the command line', () => {
    const dir = tempDir();
    const file = (name: string, text: string): string => (writeFileSync(join(dir, name), text), join(dir, name));
    const adminApp = (fields: object) =>
      admin.createApp([{ audience: ADMIN_AUDIENCE, scopes: ['config:read', 'config:write', 'audit:read'] }], fields);
    const applyAs = (clientId: string, credential: object) =>
      runCli(['apply', '-'], {
        input: `roles: [{name: ${uniqueName('role')}}]`,
        env: { GRANTBOOK_URL: server.url, GRANTBOOK_CLIENT_ID: clientId, ...credential },
      });
    const APPLIED = { code: 0, stdout: expect.stringContaining('1 added') };

    it('applies a document with a token file', async () => {
      const { clientId } = await adminApp({ workloads: [{ issuer, subject: MAIN }] });
      expect(
        await applyAs(clientId, { GRANTBOOK_CLIENT_TOKEN_FILE: file('token', await gitHubToken()) }),
      ).toMatchObject(APPLIED);
    });

    it('applies one with a key from new-key, also where the app requires DPoP', async () => {
      const path = join(dir, 'key.json');
      const { stdout } = await runCli(['new-key', path]);
      expect([statSync(path).mode & 0o777, stdout.includes(JSON.parse(readFileSync(path, 'utf8')).d)]).toEqual([
        0o600,
        false,
      ]);
      const { clientId } = await adminApp({ jwks: JSON.parse(stdout), requireDpop: true });
      expect(await applyAs(clientId, { GRANTBOOK_CLIENT_KEY_FILE: path })).toMatchObject(APPLIED);
    });

    it('applies one with a PEM key, and says when a file holds no private key', async () => {
      const { clientId } = await adminApp({ jwks: platform.jwks });
      const pem = platform.privateKey.export({ format: 'pem', type: 'pkcs1' }).toString();
      expect(await applyAs(clientId, { GRANTBOOK_CLIENT_KEY: pem })).toMatchObject(APPLIED);
      const { code, stderr } = await applyAs(clientId, {
        GRANTBOOK_CLIENT_KEY_FILE: file('public.json', JSON.stringify(platform.jwk)),
      });
      expect([code, stderr]).toEqual([1, expect.stringContaining('must be one private key')]);
    });
  });
});

it('lists the new ways in its metadata', async () => {
  expect(bodyOf(await send(`${server.url}/.well-known/oauth-authorization-server`))).toMatchObject({
    token_endpoint_auth_methods_supported: expect.arrayContaining(['private_key_jwt']),
    token_endpoint_auth_signing_alg_values_supported: expect.not.arrayContaining(['HS256', 'none']),
    dpop_signing_alg_values_supported: expect.arrayContaining(['ES256']),
    pushed_authorization_request_endpoint: `${server.issuer}/oauth/par`,
  });
});
