import { Setting } from '../sign-in/setting.js';
import { adminOf, ADMIN, attachment } from '../support/admin-client.js';
import { refresh, signIn, userinfo } from '../support/code-flow.js';
import { bodyOf, send } from '../support/http.js';
import { expectOAuthError } from '../support/refusals.js';
import { claimsOf, getToken } from '../support/tokens.js';
import { createUser, giveRole, type User } from '../support/users.js';
import { createCaller, exchanged, introspect, isActive, postForm, revoke } from './requests.js';
import { createShop, type Shop } from './shop.js';

const INACTIVE = { active: false };

const the = new Setting();
let shop: Shop;

beforeAll(async () => {
  shop = await createShop(the);
});

describe('introspection', () => {
  it("describes an access token to its client and to its audience's backend, and to nobody else", async () => {
    const { access_token } = await shop.signIn(the.user, 'read');
    const { iss, sub, aud, exp, iat, jti, scope, client_id } = claimsOf(access_token);
    for (const app of [shop.front, shop.backend]) {
      const description = await introspect(the.server, app, access_token);
      expect(description).toMatchObject({ active: true, iss, sub, aud, exp, iat, jti, scope, client_id });
    }
    const bystander = await createCaller(the.admin, [attachment(shop.orders, 'read')], [shop.payments]);
    for (const app of [bystander, ADMIN]) expect(await introspect(the.server, app, access_token)).toEqual(INACTIVE);
  });

  it('names the actor of an exchanged token', async () => {
    const token = await exchanged(the.server, shop.backend, await shop.appToken(), shop.payments);
    expect((await introspect(the.server, shop.backend, token)).act).toEqual({ sub: shop.backend.clientId });
  });

  it('describes a refresh token to its client alone, until it is spent', async () => {
    const { refresh_token } = await shop.signIn(the.user);
    const description = await introspect(the.server, shop.front, refresh_token);
    expect(description).toMatchObject({ active: true, sub: the.user.id, client_id: shop.front.clientId });
    expect(await introspect(the.server, shop.backend, refresh_token)).toEqual(INACTIVE);
    const next = bodyOf(await refresh(the.server, shop.front, refresh_token));
    await the.letPass(11);
    expect(await introspect(the.server, shop.front, refresh_token)).toEqual(INACTIVE);
    // Asking about a spent token is no reuse of it.
    expect(await isActive(the.server, shop.front, next.refresh_token)).toBe(true);
  });

  it('says nothing of an ID token, or of text that is no token', async () => {
    for (const token of [(await shop.signIn(the.user)).id_token, 'nonsense', 'a.b.c', '\0']) {
      expect(await introspect(the.server, shop.front, token)).toEqual(INACTIVE);
    }
  });

  const endings: Record<string, (shop: Shop, user: User) => Promise<unknown>> = {
    'it expires': () => the.letPass(3600),
    'its app is disabled': ({ front }) => the.admin.patch(`/apps/${front.clientId}`, { disabled: true }),
    async 'its app is disabled and enabled again'({ front }) {
      for (const disabled of [true, false]) await the.admin.patch(`/apps/${front.clientId}`, { disabled });
    },
    'its user is disabled': (_, user) => the.admin.patch(`/users/${user.id}`, { disabled: true }),
    'its user is erased': (_, user) => the.admin.delete(`/users/${user.id}`),
    'its API is detached': ({ front, orders }) => the.admin.delete(`/apps/${front.clientId}/apis/${orders.id}`),
  };

  it.each(Object.keys(endings))('finds a token inactive once %s', async (name) => {
    const [own, user] = await Promise.all([createShop(the), createUser(the.admin)]);
    const { access_token } = await own.signIn(user, 'read');
    expect(await isActive(the.server, own.backend, access_token)).toBe(true);
    await endings[name]!(own, user);
    expect(await introspect(the.server, own.backend, access_token)).toEqual(INACTIVE);
  });

  it('shrinks the scope to what the roles still allow, and never grows it', async () => {
    const { orders, backend, ...own } = await createShop(the, { orders: { rbac: true } });
    const role = await giveRole(the.admin, the.user, [attachment(orders, 'read', 'write')]);
    const [wide, narrow] = [await own.signIn(the.user, 'read write'), await own.signIn(the.user, 'read')];
    await the.admin.patch(`/roles/${role.id}`, { permissions: [attachment(orders, 'write', 'delete')] });
    expect((await introspect(the.server, backend, wide.access_token)).scope).toBe('write');
    expect(await introspect(the.server, backend, narrow.access_token)).toEqual(INACTIVE);
  });

  it('shrinks the scope and the audiences to what is still attached', async () => {
    const { orders, payments, front, backend } = await createShop(the);
    const token = await getToken(the.server, front, { resource: [orders.identifier, payments.identifier] });
    bodyOf(await the.admin.put(`/apps/${front.clientId}/apis`, [attachment(payments, 'read', 'delete')]));
    const { scope, aud } = await introspect(the.server, front, token);
    expect([scope, [aud].flat()]).toEqual(['read', [payments.identifier]]);
    expect(await introspect(the.server, backend, token)).toEqual(INACTIVE);
  });
});

describe('revocation', () => {
  it('of an access token ends what was exchanged from it, and leaves the grant', async () => {
    const { access_token, refresh_token } = await shop.signIn(the.user);
    const child = await exchanged(the.server, shop.front, access_token, shop.orders);
    const grandchild = await exchanged(the.server, shop.backend, child, shop.payments);
    bodyOf(await revoke(the.server, shop.front, access_token));
    for (const token of [access_token, child, grandchild]) {
      expect(await isActive(the.server, shop.backend, token)).toBe(false);
    }
    expect((await userinfo(the.server, access_token)).status).toBe(401);
    expect((await refresh(the.server, shop.front, refresh_token)).status).toBe(200);
  });

  it('of an exchanged token leaves its parent and its siblings', async () => {
    const parent = await shop.appToken();
    const child = () => exchanged(the.server, shop.backend, parent, shop.payments);
    const tokens = [await child(), await child(), parent];
    bodyOf(await revoke(the.server, shop.backend, tokens[0]!));
    const states = await Promise.all(tokens.map((token) => isActive(the.server, shop.backend, token)));
    expect(states).toEqual([false, true, true]);
  });

  it('of a refresh token ends its family and what was exchanged from it, and no other', async () => {
    const [first, other] = [await shop.signIn(the.user), await shop.signIn(the.user)];
    const delegated = await exchanged(the.server, shop.backend, first.access_token, shop.payments);
    const second = bodyOf(await refresh(the.server, shop.front, first.refresh_token));
    bodyOf(await revoke(the.server, shop.front, second.refresh_token));
    for (const { access_token, refresh_token } of [first, second]) {
      expect(await isActive(the.server, shop.front, access_token)).toBe(false);
      expectOAuthError(await refresh(the.server, shop.front, refresh_token), 'invalid_grant');
    }
    expect(await isActive(the.server, shop.backend, delegated)).toBe(false);
    expect(await isActive(the.server, shop.front, other.access_token)).toBe(true);
    expect((await refresh(the.server, shop.front, other.refresh_token)).status).toBe(200);
  });

  it('finds a token in spite of a wrong hint', async () => {
    const { access_token, refresh_token } = await shop.signIn(the.user);
    for (const [token, token_type_hint] of [
      [access_token, 'refresh_token'],
      [refresh_token, 'access_token'],
    ] as const) {
      expect(await isActive(the.server, shop.front, token)).toBe(true);
      bodyOf(await revoke(the.server, shop.front, token, { token_type_hint }));
      expect(await isActive(the.server, shop.front, token)).toBe(false);
    }
  });

  it('holds for a token that was inactive at the time', async () => {
    const { front, orders, appToken } = await createShop(the);
    const token = await appToken();
    await the.admin.delete(`/apps/${front.clientId}/apis/${orders.id}`);
    bodyOf(await revoke(the.server, front, token));
    await the.admin.post(`/apps/${front.clientId}/apis`, attachment(orders, 'read', 'write'));
    expect(await isActive(the.server, front, token)).toBe(false);
  });

  it("refuses another client's tokens, which stay valid", async () => {
    const { access_token, refresh_token } = await shop.signIn(the.user);
    for (const token of [access_token, refresh_token]) {
      expectOAuthError(await revoke(the.server, shop.backend, token), 'invalid_grant');
      expect(await isActive(the.server, shop.front, token)).toBe(true);
    }
  });

  it('answers 200 for an unknown token, and for a repeat', async () => {
    const token = await shop.appToken();
    for (const each of ['nonsense', 'a.b.c', token, token]) {
      expect((await revoke(the.server, shop.front, each)).status).toBe(200);
    }
  });

  it('is open to a public app, though introspection is not', async () => {
    const app = await the.newApp({ type: 'public' });
    const { refresh_token } = await signIn(the.server, app, the.user);
    const params = { client_id: app.clientId, token: refresh_token };
    expectOAuthError(await postForm(the.server, '/oauth/introspect', params), 'invalid_client', 401);
    bodyOf(await postForm(the.server, '/oauth/revoke', params));
    expectOAuthError(await refresh(the.server, app, refresh_token), 'invalid_grant');
  });

  it('closes the admin API to a token', async () => {
    const admin = await adminOf(the.server);
    bodyOf(await revoke(the.server, ADMIN, admin.token));
    expect((await admin.get('/apis')).status).toBe(401);
  });

  it('outlasts a crash, for as long as the token would have lived', async () => {
    const [revoked, kept] = [await shop.appToken(), await shop.appToken()];
    bodyOf(await revoke(the.server, shop.front, revoked));
    await the.server.kill();
    await the.server.restart();
    await the.letPass(3400);
    expect(await isActive(the.server, shop.front, revoked)).toBe(false);
    expect(await isActive(the.server, shop.front, kept)).toBe(true);
  });
});

describe('both endpoints', () => {
  it.each(['/oauth', '/service/oauth', '/api/oauth/APP', '/api/oidc/APP'])('take JSON under %s', async (prefix) => {
    const { name, clientId, clientSecret } = shop.front;
    const body = JSON.stringify({ client_id: clientId, client_secret: clientSecret, token: await shop.appToken() });
    const post = async (endpoint: string) => {
      const url = `${the.server.url}${prefix.replace('APP', name)}/${endpoint}`;
      return bodyOf(await send(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body }));
    };
    expect((await post('introspect')).active).toBe(true);
    await post('revoke');
    expect(await post('introspect')).toEqual(INACTIVE);
  });

  it.each(['introspect', 'revoke'])('%s needs a token, and the credentials of the app in the path', async (name) => {
    const token = await shop.appToken();
    expectOAuthError(await postForm(the.server, `/oauth/${name}`, {}, shop.front), 'invalid_request');
    for (const caller of [undefined, { ...shop.front, clientSecret: 'wrong' }]) {
      expectOAuthError(await postForm(the.server, `/oauth/${name}`, { token }, caller), 'invalid_client', 401);
    }
    const misplaced = await postForm(the.server, `/api/oauth/${shop.backend.name}/${name}`, { token }, shop.front);
    expectOAuthError(misplaced, 'invalid_client', 401);
    expect(await isActive(the.server, shop.front, token)).toBe(true);
  });
});
