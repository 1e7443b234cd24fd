import { Setting } from '../sign-in/setting.js';
import { adminOf, attachment, revisionOf } from '../support/admin-client.js';
import { bodyOf } from '../support/http.js';
import { expectOAuthError, expectProblem } from '../support/refusals.js';
import { getToken, headerOf, verifyToken } from '../support/tokens.js';
import { waitFor } from '../support/wait-for.js';
import { createCaller, createTarget, exchange, exchanged, isActive, publishedKids } from './requests.js';
import { createShop, type Shop } from './shop.js';

const LEAD = 120;
/** Of the APIs that all tests share. Their keys must stay for this long, and no longer. */
const TTL = 600;

const the = new Setting({ env: { GRANTBOOK_KEY_ROTATION_LEAD: `${LEAD}s`, GRANTBOOK_KEY_ROTATION_INTERVAL: 'off' } });
let shop: Shop;

const rotate = (alg = 'ES256') => the.admin.post('/keys/rotate', { alg });
const signingKid = async (): Promise<string> => headerOf(await shop.appToken()).kid;
const isPublished = async (kid: string) => (await publishedKids(the.server)).includes(kid);
const retirementOf = (kid: string) => waitFor('the key to retire', async () => !(await isPublished(kid)));

/** The newest key of each status. */
async function keysOf(alg = 'ES256'): Promise<Record<string, any>> {
  const keys = (await the.admin.list('/keys')).filter((key) => key.alg === alg);
  return Object.fromEntries(keys.map((key) => [key.status, key]));
}

beforeAll(async () => {
  shop = await createShop(the, { orders: { tokenTtl: TTL }, payments: { tokenTtl: TTL, signingAlg: 'PS256' } });
});

// So that no hand-over is left waiting from the test before.
beforeEach(() => the.letPass(2 * LEAD));

describe('a rotation', () => {
  it('hands every algorithm over to a key that was already published, and keeps the old one', async () => {
    const [before, published, token] = [
      await the.admin.list('/keys'),
      await publishedKids(the.server),
      await shop.appToken(),
    ];
    const kids = (keys: any[], status: string) => keys.filter((key) => key.status === status).map(({ kid }) => kid);
    const { items: after } = bodyOf(await the.admin.post('/keys/rotate'));

    expect(kids(before, 'next')).toHaveLength(3);
    expect(kids(after, 'current').sort()).toEqual(kids(before, 'next').sort());
    expect(published).toEqual(expect.arrayContaining(kids(after, 'current')));
    expect(kids(after, 'previous')).toEqual(expect.arrayContaining(kids(before, 'current')));
    expect(kids(after, 'next')).toHaveLength(3);
    expect(await publishedKids(the.server)).toEqual(expect.arrayContaining(kids(after, 'next')));
    expect(kids(after, 'current')).toContain(await signingKid());
    expect(await verifyToken(the.server, token, shop.orders.identifier)).toMatchObject({ scope: 'read write' });
    expect(await isActive(the.server, shop.front, token)).toBe(true);
  });

  it('is in the ledger, with no private key', async () => {
    const [revision, { next }, others] = [await the.admin.revision(), await keysOf(), await keysOf('RS256')];
    const answer = await the.admin.post('/keys/rotate', { alg: 'ES256' }, { 'grantbook-reason': 'Drill' });
    const events = await the.admin.eventsAfter(revision);
    expect(events).toContainEqual(
      expect.objectContaining({
        type: 'SigningKeyActivated',
        reason: 'Drill',
        data: expect.objectContaining({ kid: next.kid }),
      }),
    );
    expect(JSON.stringify([events, answer.body])).not.toMatch(/"d":|privateKey|PRIVATE KEY/);
    expect(await keysOf('RS256')).toEqual(others);
  });

  it('that follows another waits until its key has been published for the lead time', async () => {
    await rotate();
    const { current, next } = await keysOf();
    await rotate();
    const { pending } = await keysOf();
    expect(pending.kid).toBe(next.kid);
    expect(Date.parse(pending.signsFrom) - Date.parse(next.createdAt)).toBe(LEAD * 1000);

    bodyOf(await rotate());
    expect((await keysOf()).pending).toEqual(pending);
    await the.letPass(LEAD / 2);
    expect(await signingKid()).toBe(current.kid);
    await the.letPass(LEAD / 2);
    expect(await signingKid()).toBe(pending.kid);
  });

  it('changes nothing for a reader, or for an unknown algorithm', async () => {
    const before = await keysOf();
    const reader = await adminOf(the.server, undefined, 'config:read');
    expectProblem(await reader.post('/keys/rotate', { alg: 'ES256' }), 403);
    expectProblem(await reader.delete(`/keys/${before.current.kid}`), 403);
    expectProblem(await rotate('HS256'), 400, 'alg');
    expect(await keysOf()).toMatchObject({ current: before.current, next: before.next });
  });
});

describe('deleting', () => {
  /** Leaves one key of each status, and gives a token of the previous key and one of the current. */
  async function keysOfEveryStatus() {
    const older = await shop.appToken();
    await rotate();
    await rotate();
    return { older, newer: await shop.appToken(), keys: await keysOf() };
  }

  async function remove({ kid }: { kid: string }): Promise<void> {
    const answer = await the.admin.delete(`/keys/${kid}`);
    expect(answer.status).toBe(204);
    expect(await isPublished(kid)).toBe(false);
    const events = await the.admin.eventsAfter(revisionOf(answer) - 3);
    expect(events).toContainEqual(expect.objectContaining({ type: 'SigningKeyDeleted', data: { kid } }));
  }

  const states = (...tokens: string[]) => Promise.all(tokens.map((token) => isActive(the.server, shop.backend, token)));

  it('the current key ends its tokens and what was exchanged from them, and the next key signs', async () => {
    const [{ current, next }, token] = [await keysOf(), await shop.appToken()];
    const underAnotherKey = await exchanged(the.server, shop.backend, token, shop.payments);
    await remove(current);
    expect(await states(token, underAnotherKey, await shop.appToken())).toEqual([false, false, true]);
    expectOAuthError(await exchange(the.server, shop.front, token, shop.orders), 'invalid_request');
    expect(await signingKid()).toBe(next.kid);
    expect(await isPublished((await keysOf()).next.kid)).toBe(true);
  });

  it('the current key lets a pending one sign at once, and not the previous one', async () => {
    const { older, newer, keys } = await keysOfEveryStatus();
    await remove(keys.current);
    expect(await signingKid()).toBe(keys.pending.kid);
    expect(await states(older, newer)).toEqual([true, false]);
  });

  it('a previous key ends its tokens alone', async () => {
    const { older, newer, keys } = await keysOfEveryStatus();
    await remove(keys.previous);
    expect(await states(older, newer)).toEqual([false, true]);
    expect(await signingKid()).toBe(keys.current.kid);
  });

  it('a pending key calls the hand-over off', async () => {
    const { older, newer, keys } = await keysOfEveryStatus();
    await remove(keys.pending);
    await the.letPass(LEAD + 1);
    expect(await signingKid()).toBe(keys.current.kid);
    expect(await states(older, newer)).toEqual([true, true]);
  });

  it('the next key publishes another, which must wait its own lead time', async () => {
    const { current, next } = await keysOf();
    await remove(next);
    const replacement = (await keysOf()).next;
    await rotate();
    expect((await keysOf()).pending.kid).toBe(replacement.kid);
    expect(await signingKid()).toBe(current.kid);
  });

  it('the key of the admin token ends that token, and locks nobody out', async () => {
    bodyOf(await the.admin.delete(`/keys/${headerOf(the.admin.token).kid}`), 204);
    expectProblem(await the.admin.get('/keys'), 401);
    expect((await (await adminOf(the.server)).get('/keys')).status).toBe(200);
  });

  it('an unknown key is not found', async () => {
    expectProblem(await the.admin.delete('/keys/none'), 404);
  });
});

describe('a previous key', () => {
  it('stays until its longest-lived token has expired, though the TTL was lowered since', async () => {
    const api = await createTarget(the.admin, { tokenTtl: TTL + 200 });
    const app = await createCaller(the.admin, [attachment(api, 'read')]);
    const token = await getToken(the.server, app, { resource: api.identifier });
    bodyOf(await the.admin.patch(`/apis/${api.id}`, { tokenTtl: 1 }));
    const shorterLived = (await keysOf('PS256')).current.kid;
    await rotate('PS256');
    await rotate();

    // The other key's going shows that the server has looked for keys to retire.
    await the.letPass(TTL + 100);
    await retirementOf(shorterLived);
    expect(await isPublished(headerOf(token).kid)).toBe(true);
    expect(await isActive(the.server, app, token)).toBe(true);

    await the.letPass(110);
    await retirementOf(headerOf(token).kid);
  });

  it('stays for a day if it signed ID tokens', async () => {
    const [rsa, other] = [(await keysOf('RS256')).current.kid, await signingKid()];
    await rotate('RS256');
    await rotate();
    await the.letPass(23 * 3600);
    await retirementOf(other);
    expect(await isPublished(rsa)).toBe(true);
    await the.letPass(3600 + 10);
    await retirementOf(rsa);
  });
});
