import { sign } from 'node:crypto';
import { join } from 'node:path';
import { asAssertion, askForToken, post, Signer, unsigned } from '../proofs/signer.js';
import { type AdminClient, adminOf, attachment } from '../support/admin-client.js';
import { bodyOf } from '../support/http.js';
import { type Server, startServer } from '../support/server.js';
import { basicAuth, claimsOf, getToken, headerOf, verifyToken } from '../support/tokens.js';

const TOKENS = 25;
const scopes = Array.from({ length: TOKENS }, (_, index) => `scope${index}`);

let server: Server;
let admin: AdminClient;

beforeAll(async () => {
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, 'no-signing-on-the-loop.cjs'))}` };
  server = await startServer({ env });
  admin = await adminOf(server);
});

it('gives each of many simultaneous requests its own valid token, signed off the event loop, in any algorithm and across a change of key', async () => {
  const apis = await Promise.all(
    ['ES256', 'RS256', 'PS256'].map((signingAlg) => admin.createApi(scopes, { signingAlg })),
  );
  const app = await admin.createApp(apis.map((api) => attachment(api, ...scopes)));
  const wanted = scopes.flatMap((scope) => apis.map(({ identifier }) => ({ resource: identifier, scope })));
  const burst = () => Promise.all(wanted.map((params) => getToken(server, app, params)));

  const before = await burst();
  await admin.post('/keys/rotate', { alg: 'ES256' });
  const after = await burst();
  expect(headerOf(after[0]!).kid).not.toBe(headerOf(before[0]!).kid);
  for (const tokens of [before, after]) {
    const claims = await Promise.all(tokens.map((token, index) => verifyToken(server, token, wanted[index]!.resource)));
    expect(claims.map(({ aud, scope }) => ({ resource: aud, scope }))).toEqual(wanted);
  }
});

describe('ES256 signatures that are checked at the same time', () => {
  const [key, thief] = [new Signer(), new Signer()];

  /** Signs a JWT's claims again, with changes to its header that jose would refuse to make. */
  function resigned(jwt: string, by: Signer, header: object = {}, dsaEncoding: 'der' | 'ieee-p1363' = 'ieee-p1363') {
    const input = unsigned({ ...headerOf(jwt), ...header }, claimsOf(jwt), '').slice(0, -1);
    return `${input}.${sign('sha256', Buffer.from(input), { key: by.privateKey, dsaEncoding }).toString('base64url')}`;
  }
  const withSignature = (jwt: string, signature: Buffer) => jwt.replace(/[^.]+$/, signature.toString('base64url'));

  const FORGERIES: ((jwt: string) => string)[] = [
    (jwt) => resigned(jwt, thief),
    (jwt) => resigned(jwt, key, {}, 'der'),
    (jwt) => resigned(jwt, key, { crit: ['unknown'], unknown: true }),
    (jwt) => resigned(jwt, key, { crit: ['b64'], b64: false }),
    (jwt) => withSignature(jwt, Buffer.alloc(64)),
    (jwt) => withSignature(jwt, Buffer.alloc(3)),
    (jwt) => `${jwt}AAAA`,
    (jwt) => `${jwt.slice(0, -10)}!${jwt.slice(-10)}`,
  ];
  /** Each forgery is followed by a sound JWT, so that a verdict which went to a neighbour would show. */
  const mixed = FORGERIES.flatMap((forge) => [forge, (jwt: string) => jwt]);
  const inTurn = (bad: unknown, good: unknown) => FORGERIES.flatMap(() => [bad, good]);

  it('each get their own verdict, as assertions, proofs and introspected tokens', async () => {
    const api = await admin.createApi(['read'], { signingAlg: 'ES256' });
    const resource = api.identifier;
    const keyed = await admin.createApp([attachment(api, 'read')], { jwks: key.jwks });
    const app = await admin.createApp([attachment(api, 'read')]);
    const atOnce = async (make: () => Promise<string>, use: (jwt: string) => Promise<unknown>) =>
      Promise.all((await Promise.all(mixed.map(async (change) => change(await make())))).map(use));

    const assertions = await atOnce(
      async () => (await key.assertion(server.issuer, keyed.clientId)).client_assertion as string,
      async (jwt) => (await askForToken(server, { resource, ...asAssertion(jwt) })).body.error,
    );
    expect(assertions).toEqual(inTurn('invalid_client', undefined));

    const proofs = await atOnce(
      async () => (await key.proof(`${server.issuer}/oauth/token`)).dpop as string,
      async (dpop) => (await askForToken(server, { resource }, { ...basicAuth(app), dpop })).body.error,
    );
    expect(proofs).toEqual(inTurn('invalid_dpop_proof', undefined));

    const unusable = await key.proof(`${server.issuer}/oauth/token`, {}, { jwk: { ...key.jwk, key_ops: [] } });
    expect((await askForToken(server, { resource }, { ...basicAuth(app), ...unusable })).status).toBe(400);

    const tokens = await atOnce(
      () => getToken(server, app, { resource }),
      async (token) => bodyOf(await post(server, '/oauth/introspect', { token }, basicAuth(app))).active,
    );
    expect(tokens).toEqual(inTurn(false, true));
  });
});
