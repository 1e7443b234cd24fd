import { adminOf, attachment, revisionOf, uniqueAudience } from '../support/admin-client.js';
import { bodyOf } from '../support/http.js';
import type { RedisServer } from '../support/redis.js';
import { expectOAuthError } from '../support/refusals.js';
import type { Server } from '../support/server.js';
import { claimsOf, verifyToken } from '../support/tokens.js';
import { Access, expectUnavailable, isActive } from './nodes.js';

export interface TwoNodes {
  a: Server;
  b: Server;
  /** The Redis process that holds the tenant's keys. */
  redis: RedisServer;
}

const atOnce = <T>(length: number, action: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length }, (_, index) => action(index)));

/** What two nodes on the same stores owe each other, whichever stores those are. */
export function itKeepsTwoNodesConsistent(deployment: () => TwoNodes, rounds: number): void {
  async function setUp() {
    const { a, b, redis } = deployment();
    const [adminA, adminB] = await Promise.all([adminOf(a), adminOf(b)]);
    const either = (index: number) => (index % 2 ? adminA : adminB);
    return { a, b, redis, adminA, adminB, either, access: await Access.create(adminA) };
  }

  it("accepts one node's tokens on the other", async () => {
    const { a, b, adminA, access } = await setUp();
    const token = await access.token(a);
    expect(await verifyToken(b, token, access.api.identifier)).toMatchObject({ scope: 'read' });
    expect(await isActive(b, adminA.token)).toBe(true);
  });

  it(`refuses the very next token on B after a detach through A, ${rounds} times`, async () => {
    const { b, adminA, access } = await setUp();
    for (let round = 0; round < rounds; round++) {
      bodyOf(await access.detach(adminA), 204);
      expectOAuthError(await access.request(b), 'invalid_target');
      const attached = await access.attach(adminA);
      expect(claimsOf(await access.token(b)).cfg_rev).toBe(revisionOf(attached));
    }
  });

  it("shows a command through A in B's very next admin read", async () => {
    const { adminA, adminB, access } = await setUp();
    for (let tokenTtl = 1; tokenTtl <= 10; tokenTtl++) {
      bodyOf(await adminA.patch(`/apis/${access.api.id}`, { tokenTtl }));
      expect(await adminB.read(`/apis/${access.api.id}`)).toMatchObject({ tokenTtl });
    }
  });

  it('creates an identifier once when both nodes are asked to', async () => {
    const { adminA, either } = await setUp();
    for (let round = 0; round < 5; round++) {
      const identifier = uniqueAudience();
      const answers = await atOnce(4, (index) => either(index).post('/apis', { name: 'Contested', identifier }));
      expect(answers.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409]);
      expect(await adminA.list('/apis', { q: identifier })).toHaveLength(1);
    }
  });

  it('loses none of the changes that both nodes make to one API, and leaves no gap', async () => {
    const { adminB, either, access } = await setUp();
    const path = `/apis/${access.api.id}`;
    const answers = await atOnce(20, (index) => either(index).post(`${path}/scopes`, { name: `scope${index}` }));
    expect(answers.map(({ status }) => status)).toEqual(Array(20).fill(201));
    const revisions = answers.map(revisionOf).sort((x, y) => x - y);
    expect(revisions).toEqual(revisions.map((_, index) => revisions[0]! + index));
    expect((await adminB.read(path)).scopes).toHaveLength(22);
  });

  it('leaves no attachment to a scope that the other node removes', async () => {
    const { adminA, adminB } = await setUp();
    const api = await adminA.createApi();
    const apps = await atOnce(6, () => adminA.createApp());
    const [removed] = await Promise.all([
      adminB.delete(`/apis/${api.id}/scopes/read`),
      ...apps.map((app) => adminA.post(`/apps/${app.clientId}/apis`, attachment(api, 'read'))),
    ]);
    expect(removed.status).toBe(204);
    for (const app of apps) expect(await adminA.list(`/apps/${app.clientId}/apis`)).toEqual([]);
  });

  it('runs a command once when its Idempotency-Key reaches both nodes', async () => {
    const { adminA, either } = await setUp();
    const [api, key] = [{ name: 'Retried', identifier: uniqueAudience() }, { 'idempotency-key': uniqueAudience() }];
    const [first, second] = await atOnce(2, (index) => either(index).post('/apis', api, key));
    expect(bodyOf(second!, 201)).toEqual(bodyOf(first!, 201));
    expect(await adminA.eventsAfter(revisionOf(first!))).toEqual([]);
  });

  it('issues nothing while Redis hangs, and carries on afterwards', async () => {
    const { a, b, redis, adminA, access } = await setUp();
    await access.token(b);
    redis.pause();
    const answers = await Promise.all([a, b].map(access.request)).finally(() => redis.resume());
    answers.forEach(expectUnavailable);
    for (const node of [a, b]) expect((await access.afterRecovery(node)).status).toBe(200);
    expect(await isActive(a, adminA.token)).toBe(true);
  });

  it('rebuilds a flushed Redis by itself, and ends the earlier tokens', async () => {
    const { a, b, redis, adminA, access } = await setUp();
    await redis.call('FLUSHALL');
    for (const node of [a, b]) {
      expect((await access.afterRecovery(node)).status).toBe(200);
      expect(await isActive(node, (await adminOf(node)).token)).toBe(true);
      expect(await isActive(node, adminA.token)).toBe(false);
    }
  });
}
