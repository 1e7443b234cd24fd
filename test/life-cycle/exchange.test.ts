import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { Setting } from '../sign-in/setting.js';
import { ADMIN_AUDIENCE, attachment } from '../support/admin-client.js';
import { userinfo } from '../support/code-flow.js';
import { bodyOf, send } from '../support/http.js';
import { expectOAuthError } from '../support/refusals.js';
import { claimsOf, getToken, headerOf, type Params, verifyToken } from '../support/tokens.js';
import { giveRole } from '../support/users.js';
import {
  createCaller,
  createTarget,
  exchange,
  EXCHANGE_GRANT,
  exchanged,
  isActive,
  postForm,
  revoke,
  tokenType,
} from './requests.js';
import { createShop, type Shop } from './shop.js';

const the = new Setting();
let shop: Shop;

beforeAll(async () => {
  shop = await createShop(the);
});

describe('the app that a token was issued to', () => {
  it('narrows it, and gets no refresh token and no userinfo', async () => {
    const { access_token } = await shop.signIn(the.user);
    const answer = await exchange(the.server, shop.front, access_token, shop.orders, { scope: 'openid read' });
    expect(bodyOf(answer)).toEqual({
      access_token: expect.any(String),
      issued_token_type: tokenType('access_token'),
      token_type: 'Bearer',
      expires_in: expect.any(Number),
      scope: 'read',
    });
    expect(answer.headers['cache-control']).toBe('no-store');
    const claims = await verifyToken(the.server, answer.body.access_token, shop.orders.identifier);
    expect(claims).toMatchObject({ sub: the.user.id, client_id: shop.front.clientId, scope: 'read' });
    expect(claims).not.toHaveProperty('act');
    expect((await userinfo(the.server, access_token)).status).toBe(200);
    expect([401, 403]).toContain((await userinfo(the.server, answer.body.access_token)).status);
  });

  it('cannot widen it', async () => {
    const token = await shop.appToken('read');
    const ask = (params?: Params) => exchange(the.server, shop.front, token, shop.orders, params);
    expect(bodyOf(await ask()).scope).toBe('read');
    expect(bodyOf(await ask({ scope: 'read write' })).scope).toBe('read');
    expectOAuthError(await ask({ scope: 'write' }), 'invalid_scope');
  });

  it('cannot move it to another audience, though it is attached there', async () => {
    const token = await shop.appToken();
    for (const target of [[shop.payments], [shop.orders, shop.payments]]) {
      const { status, body } = await exchange(the.server, shop.front, token, target);
      expect([status, body.error]).toEqual([400, expect.stringMatching(/^invalid_(request|target)$/)]);
    }
  });
});

describe("an app that serves a token's audience", () => {
  it('gets a token for the same user at another API, and is named as the actor', async () => {
    const { access_token } = await shop.signIn(the.user, 'read');
    const token = await exchanged(the.server, shop.backend, access_token, shop.payments);
    const claims = await verifyToken(the.server, token, shop.payments.identifier);
    const { clientId } = shop.backend;
    expect(claims).toMatchObject({ sub: the.user.id, client_id: clientId, scope: 'read write' });
    expect(claims.act).toEqual({ sub: clientId });
  });

  it("is limited by the user's roles", async () => {
    const { backend, payments, signIn } = await createShop(the, { payments: { rbac: true } });
    const { access_token } = await signIn(the.user);
    expectOAuthError(await exchange(the.server, backend, access_token, payments), 'access_denied');
    await giveRole(the.admin, the.user, [attachment(payments, 'write', 'delete')]);
    expect(bodyOf(await exchange(the.server, backend, access_token, payments)).scope).toBe('write');
  });

  it('is limited by the attachment of a subject that is an app', async () => {
    const app = await createCaller(the.admin, [attachment(shop.orders, 'read')]);
    const token = await getToken(the.server, app, { resource: shop.orders.identifier });
    expectOAuthError(await exchange(the.server, shop.backend, token, shop.payments), 'invalid_target');
    await the.admin.post(`/apps/${app.clientId}/apis`, attachment(shop.payments, 'write', 'delete'));
    const claims = claimsOf(await exchanged(the.server, shop.backend, token, shop.payments));
    expect(claims).toMatchObject({ sub: app.clientId, scope: 'write' });
  });

  it('is refused a token for an audience that it does not serve', async () => {
    const token = await getToken(the.server, shop.front, { resource: shop.payments.identifier });
    expectOAuthError(await exchange(the.server, shop.backend, token, shop.orders), 'invalid_request');
  });

  it('regains no scope by going round through another API', async () => {
    const bank = await createCaller(the.admin, [attachment(shop.orders, 'read', 'write')], [shop.payments]);
    const there = await exchanged(the.server, shop.backend, await shop.appToken('read'), shop.payments);
    const back = claimsOf(await exchanged(the.server, bank, there, shop.orders));
    expect(back.scope).toBe('read');
    expect(back.act).toEqual({ sub: bank.clientId, act: { sub: shop.backend.clientId } });
  });

  it('regains no scope by naming a second audience that has the same name', async () => {
    const token = await shop.appToken('read');
    const claims = claimsOf(await exchanged(the.server, shop.backend, token, [shop.orders, shop.payments]));
    expect(claims).toMatchObject({ aud: [shop.orders.identifier, shop.payments.identifier], scope: 'read' });
  });

  it('nests five actors and no more', async () => {
    const other = await createCaller(the.admin, [attachment(shop.orders, 'read')], [shop.payments]);
    let [token, act] = [await shop.appToken(), undefined as object | undefined];
    for (let depth = 0; depth < 5; depth++) {
      const [caller, target] = depth % 2 ? [other, shop.orders] : [shop.backend, shop.payments];
      token = await exchanged(the.server, caller, token, target);
      act = { sub: caller.clientId, act };
    }
    expect(claimsOf(token).act).toEqual(act);
    expectOAuthError(await exchange(the.server, other, token, shop.orders), 'invalid_request');
  });
});

describe('as a subject token', () => {
  async function signedElsewhere(withKey: boolean): Promise<string> {
    const genuine = await shop.appToken();
    const { privateKey, publicKey } = await generateKeyPair('ES256');
    const header = { ...headerOf(genuine), ...(withKey && { jwk: await exportJWK(publicKey) }) };
    return new SignJWT(claimsOf(genuine)).setProtectedHeader(header).sign(privateKey);
  }

  const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString('base64url');

  const tokens: Record<string, () => Promise<string>> = {
    'an ID token': async () => (await shop.signIn(the.user)).id_token,
    'a refresh token': async () => (await shop.signIn(the.user)).refresh_token,
    async 'an expired token'() {
      const token = await shop.appToken();
      await the.letPass(3600);
      return token;
    },
    'alg: none': async () => new UnsecuredJWT(claimsOf(await shop.appToken())).encode(),
    async 'alg: none with our kid and type'() {
      const token = await shop.appToken();
      return `${encode({ ...headerOf(token), alg: 'none' })}.${encode(claimsOf(token))}.`;
    },
    'a token signed with another key': () => signedElsewhere(false),
    'a token that brings its own key': () => signedElsewhere(true),
    async 'a token whose claims were edited'() {
      const token = await shop.appToken('read');
      return token.replace(/\..+\./, `.${encode({ ...claimsOf(token), scope: 'read write' })}.`);
    },
    "another app's token": () => getToken(the.server, shop.backend, { resource: shop.orders.identifier }),
    async 'a revoked token'() {
      const token = await shop.appToken();
      bodyOf(await revoke(the.server, shop.front, token));
      return token;
    },
    'an admin token': async () => the.admin.token,
    'a JWT whose payload is null': async () => `${encode({ alg: 'ES256' })}.bnVsbA.c2ln`,
  };

  it.each(Object.keys(tokens))('%s is refused', async (name) => {
    const token = await tokens[name]!();
    for (const type of ['access_token', 'jwt', 'id_token', 'refresh_token']) {
      const params = { subject_token_type: tokenType(type) };
      expectOAuthError(await exchange(the.server, shop.front, token, shop.orders, params), 'invalid_request');
    }
  });
});

describe('the target', () => {
  it('must allow exchange, at the time of the request', async () => {
    const { front, backend, orders, appToken } = await createShop(the);
    const token = await appToken();
    await exchanged(the.server, front, token, orders);
    bodyOf(await the.admin.patch(`/apis/${orders.id}`, { allowTokenExchange: false }));
    for (const app of [front, backend]) {
      expectOAuthError(await exchange(the.server, app, token, orders), 'invalid_target');
    }
  });

  it('must be attached to the caller', async () => {
    const { access_token } = await shop.signIn(the.user);
    const unattached = await createTarget(the.admin);
    expectOAuthError(await exchange(the.server, shop.backend, access_token, unattached), 'invalid_target');
  });

  it('is never the admin API', async () => {
    const [adminApi] = await the.admin.list('/apis', { q: ADMIN_AUDIENCE });
    expect([400, 409]).toContain((await the.admin.patch(`/apis/${adminApi.id}`, { allowTokenExchange: true })).status);
    const apis = [attachment(adminApi, 'config:read'), attachment(shop.orders, 'read')];
    const app = await createCaller(the.admin, apis, [shop.orders]);
    for (const resource of [ADMIN_AUDIENCE, shop.orders.identifier]) {
      const token = await getToken(the.server, app, { resource });
      expectOAuthError(await exchange(the.server, app, token, adminApi), 'invalid_target');
    }
  });

  it('may be named as audience', async () => {
    const params = { audience: shop.payments.identifier };
    const token = await exchanged(the.server, shop.backend, await shop.appToken(), [], params);
    expect(claimsOf(token).aud).toBe(shop.payments.identifier);
  });
});

describe('the request', () => {
  it('is in the metadata', async () => {
    const metadata = bodyOf(await send(`${the.server.url}/.well-known/oauth-authorization-server`));
    expect(metadata.grant_types_supported).toContain(EXCHANGE_GRANT);
  });

  it('needs an app with the grant, that authenticates', async () => {
    const app = await the.admin.createApp([attachment(shop.orders, 'read')]);
    const token = await getToken(the.server, app, { resource: shop.orders.identifier });
    expectOAuthError(await exchange(the.server, app, token, shop.orders), 'unauthorized_client');
    const params = { grant_type: EXCHANGE_GRANT, client_id: shop.front.clientId, subject_token: await shop.appToken() };
    expectOAuthError(await postForm(the.server, '/oauth/token', params), 'invalid_client', 401);
  });

  it.each<[string, Params]>([
    ['no subject token', { subject_token: [] }],
    ['no subject token type', { subject_token_type: [] }],
    ['an actor token', { actor_token: 'any', actor_token_type: tokenType('access_token') }],
    ['a wish for a refresh token', { requested_token_type: tokenType('refresh_token') }],
  ])('is refused with %s', async (_, params) => {
    const answer = await exchange(the.server, shop.front, await shop.appToken(), shop.orders, params);
    expectOAuthError(answer, 'invalid_request');
  });
});

describe('the new token', () => {
  it('expires with the subject token, or sooner if the target says so', async () => {
    const { backend, orders, payments, appToken } = await createShop(the, { payments: { tokenTtl: 60 } });
    const token = await appToken();
    await the.letPass(1000);
    const long = bodyOf(await exchange(the.server, backend, token, orders));
    expect(claimsOf(long.access_token).exp).toBe(claimsOf(token).exp);
    expect(long.expires_in).toBeLessThanOrEqual(2600);
    expect(bodyOf(await exchange(the.server, backend, token, payments)).expires_in).toBe(60);
  });

  const endings: Record<string, (shop: Shop) => Promise<unknown>> = {
    'the user signs out everywhere': () => the.admin.delete(`/users/${the.user.id}/grants`),
    'the first app of its chain is disabled': ({ front }) =>
      the.admin.patch(`/apps/${front.clientId}`, { disabled: true }),
    'the first app of its chain is deleted': ({ front }) => the.admin.delete(`/apps/${front.clientId}`),
  };

  it.each(Object.keys(endings))('dies when %s', async (name) => {
    const own = await createShop(the);
    const token = await exchanged(the.server, own.backend, (await own.signIn(the.user)).access_token, own.payments);
    expect(await isActive(the.server, own.backend, token)).toBe(true);
    await endings[name]!(own);
    expect(await isActive(the.server, own.backend, token)).toBe(false);
  });

  it('ends a chain after 32 exchanges', async () => {
    let token = await shop.appToken();
    for (let link = 0; link < 32; link++) token = await exchanged(the.server, shop.front, token, shop.orders);
    expectOAuthError(await exchange(the.server, shop.front, token, shop.orders), 'invalid_request');
  });
});

describe('a token that was exchanged for another API', () => {
  it('ends when the user loses the role that its parent needed', async () => {
    const guarded = await createShop(the, { orders: { rbac: true } });
    const onward = await createCaller(the.admin, [attachment(guarded.payments, 'read')], [guarded.payments]);
    const role = await giveRole(the.admin, the.user, [attachment(guarded.orders, 'read')]);
    const child = await exchanged(
      the.server,
      guarded.backend,
      (await guarded.signIn(the.user)).access_token,
      guarded.payments,
    );
    const grandchild = await exchanged(the.server, onward, child, guarded.payments);
    expect(await isActive(the.server, onward, grandchild)).toBe(true);

    bodyOf(await the.admin.delete(`/users/${the.user.id}/roles/${role.id}`), 204);
    for (const token of [child, grandchild]) expect(await isActive(the.server, onward, token)).toBe(false);
    expectOAuthError(await exchange(the.server, onward, child, guarded.payments), 'invalid_request');
  });

  it.each<[string, (shop: Shop) => Promise<unknown>]>([
    ['leaves the API', ({ orders }) => the.admin.delete(`/apis/${orders.id}/scopes/read`)],
    [
      'leaves the attachment',
      ({ front, orders, payments }) =>
        the.admin.put(`/apps/${front.clientId}/apis`, [attachment(orders, 'write'), attachment(payments, 'read')]),
    ],
  ])("ends when its parent's only scope %s", async (_, change) => {
    const own = await createShop(the);
    const child = await exchanged(the.server, own.backend, await own.appToken('read'), own.payments);
    expect(await isActive(the.server, own.backend, child)).toBe(true);
    await change(own);
    expect(await isActive(the.server, own.backend, child)).toBe(false);
  });
});
