import { exchange, exchanged, isActive, publishedKids, revoke } from '../life-cycle/requests.js';
import { createShop, type Shop } from '../life-cycle/shop.js';
import { type AdminClient, adminOf } from '../support/admin-client.js';
import { Clock } from '../support/clock.js';
import { refresh } from '../support/code-flow.js';
import { startEventStore, type TestEventStore } from '../support/event-store/server.js';
import { describeWithProgram } from '../support/external-program.js';
import { bodyOf } from '../support/http.js';
import { startRedis } from '../support/redis.js';
import { expectOAuthError } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';
import { getToken, headerOf } from '../support/tokens.js';
import { createUser } from '../support/users.js';
import { waitFor } from '../support/wait-for.js';
import { sharedSettings } from './nodes.js';

const INTERVAL = 2 * 3600;

describeWithProgram('redis-server', 'the token life cycle on two nodes', (path) => {
  let clock: Clock;
  let eventStore: TestEventStore;
  let a: Server;
  let b: Server;
  let admin: AdminClient;
  let shop: Shop;

  const kidOn = async (node: Server): Promise<string> =>
    headerOf(await getToken(node, shop.front, { resource: shop.orders.identifier })).kid;

  /** The store is slowed, so that the second node's timer fires before the first node's rotation is stored. */
  async function letRotationFallDue(): Promise<void> {
    const { appends } = eventStore.counts;
    eventStore.delay(600);
    clock.advance(INTERVAL);
    await waitFor('a node to rotate', () => eventStore.counts.appends > appends).finally(() => eventStore.delay(0));
  }

  beforeAll(async () => {
    clock = new Clock();
    eventStore = await startEventStore();
    const redis = await startRedis(path);
    const env = { ...sharedSettings(redis, eventStore), ...clock.env, GRANTBOOK_KEY_ROTATION_INTERVAL: `${INTERVAL}s` };
    a = await startServer({ env });
    b = await startServer({ env });
    admin = await adminOf(a);
    shop = await createShop({ server: a, admin });
  });

  it('ends an access token on B as soon as A has revoked it, 25 times', async () => {
    for (let round = 0; round < 25; round++) {
      const token = await shop.appToken();
      const delegated = await exchanged(b, shop.backend, token, shop.payments);
      expect(await isActive(b, shop.backend, delegated)).toBe(true);
      bodyOf(await revoke(a, shop.front, token));
      expect(await Promise.all([token, delegated].map((each) => isActive(b, shop.backend, each)))).toEqual([
        false,
        false,
      ]);
      expectOAuthError(await exchange(b, shop.backend, token, shop.payments), 'invalid_request');
    }
  });

  it('ends a family on A as soon as B has revoked its refresh token', async () => {
    const { access_token, refresh_token } = await shop.signIn(await createUser(admin));
    const delegated = await exchanged(a, shop.backend, access_token, shop.payments);
    bodyOf(await revoke(b, shop.front, refresh_token));
    expect(await isActive(a, shop.backend, delegated)).toBe(false);
    expectOAuthError(await refresh(a, shop.front, refresh_token), 'invalid_grant');
  });

  it('rotates each algorithm once in each interval, though it falls due on both nodes together', async () => {
    const start = await admin.revision();
    const kidsIn = async (type: string): Promise<string[]> =>
      (await admin.eventsAfter(start)).filter((event) => event.type === type).map(({ data }) => data.kid);
    const expected: string[] = [];

    for (let round = 0; round < 2; round++) {
      const next = (await admin.list('/keys')).filter(({ status }) => status === 'next');
      expected.push(...next.map(({ kid }) => kid));
      await letRotationFallDue();
      admin = await adminOf(a);
      await waitFor('the rotation', async () => (await kidsIn('SigningKeyActivated')).length >= expected.length);
      const { kid } = next.find(({ alg }) => alg === 'ES256');
      expect([await kidOn(a), await kidOn(b)]).toEqual([kid, kid]);
    }

    // Retirements come after rotations, so a second node's rotation would have had time to show.
    const retired = await waitFor('the first keys to retire', async () => {
      const kids = await kidsIn('SigningKeyRetired');
      return kids.length >= 2 && kids;
    });
    expect(new Set(retired).size).toBe(retired.length);
    expect(expected).toHaveLength(6);
    expect((await kidsIn('SigningKeyActivated')).sort()).toEqual(expected.sort());
    expect(await kidsIn('SigningKeyPublished')).toHaveLength(6);
  });

  it('stops trusting and using a key on B as soon as A has deleted it', async () => {
    const token = await shop.appToken();
    const { kid } = headerOf(token);
    expect(await isActive(b, shop.front, token)).toBe(true);
    bodyOf(await admin.delete(`/keys/${kid}`), 204);
    expect(await isActive(b, shop.front, token)).toBe(false);
    expect(await publishedKids(b)).not.toContain(kid);
    expect(await kidOn(b)).not.toBe(kid);
  });
});
