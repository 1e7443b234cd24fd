import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import {
  type AdminClient,
  adminOf,
  type App,
  attachment,
  revisionOf,
  uniqueAudience,
} from '../support/admin-client.js';
import { type Answer, beginRequest, bodyOf } from '../support/http.js';
import { type Server, startServer } from '../support/server.js';
import { getToken, verifyToken } from '../support/tokens.js';
import { waitFor } from '../support/wait-for.js';

let server: Server;
let admin: AdminClient;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
});

const atOnce = <T>(length: number, action: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length }, (_, index) => action(index)));
const statusesOf = (answers: Answer[]) => answers.map(({ status }) => status).sort();

describe('simultaneous commands', () => {
  it('create one identifier once out of 50', async () => {
    const [identifier, before] = [uniqueAudience(), await admin.revision()];
    const answers = await atOnce(50, (index) => admin.post('/apis', { name: `Attempt ${index}`, identifier }));
    expect(statusesOf(answers)).toEqual([201, ...Array(49).fill(409)]);
    expect(await admin.eventsAfter(before)).toMatchObject([{ type: 'ApiResourceCreated' }]);
  });

  it('all succeed when the 50 differ, each at a revision of its own', async () => {
    const [api, before] = [await admin.createApi([]), await admin.revision()];
    const answers = await atOnce(50, (index) =>
      index % 2
        ? admin.post('/apis', { name: 'One of many', identifier: uniqueAudience() })
        : admin.post(`/apis/${api.id}/scopes`, { name: `scope${index}` }),
    );
    expect(statusesOf(answers)).toEqual(Array(50).fill(201));
    expect(answers.map(revisionOf).sort((a, b) => a - b)).toEqual(answers.map((_, index) => before + index + 1));
    expect((await admin.read(`/apis/${api.id}`)).scopes).toHaveLength(25);
  });

  it('leave no attachment to a scope that one of them removes', async () => {
    const api = await admin.createApi();
    const apps = await atOnce(10, () => admin.createApp());
    const attach = (app: App) => admin.post(`/apps/${app.clientId}/apis`, attachment(api, 'read'));
    await Promise.all([
      ...apps.slice(0, 5).map(attach),
      admin.delete(`/apis/${api.id}/scopes/read`),
      ...apps.slice(5).map(attach),
    ]);
    for (const app of apps) expect(await admin.list(`/apps/${app.clientId}/apis`)).toEqual([]);
  });
});

describe('SIGKILL during a stream of commands', () => {
  it('loses none that was acknowledged, tears none, and leaves earlier tokens valid', async () => {
    const api = await admin.createApi();
    const app = await admin.createApp([attachment(api, 'read')]);
    const earlierToken = await getToken(server, app, { resource: api.identifier });
    const retried = [`/apps/${app.clientId}/secrets`, {}, { 'idempotency-key': 'before-the-crash' }] as const;
    const secret = bodyOf(await admin.post(...retried), 201);

    const scopes = [{ name: 'a' }, { name: 'b' }, { name: 'c' }];
    const acknowledged: Answer[] = [];
    await atOnce(8, async () => {
      while (acknowledged.length < 1000) {
        const command = admin.post('/apis', { name: 'Streamed', identifier: uniqueAudience(), scopes });
        const answer = await command.catch(() => undefined);
        if (!answer) return;
        if (acknowledged.push(answer) === 40) await server.kill();
      }
    });
    await server.restart();

    // The admin client too still holds its token from before the crash.
    const survivors = await admin.list('/apis', { q: 'Streamed' });
    expect(acknowledged.length).toBeGreaterThanOrEqual(40);
    expect(survivors).toEqual(expect.arrayContaining(acknowledged.map((answer) => bodyOf(answer, 201))));
    expect(survivors.filter((survivor) => survivor.scopes.length !== 3)).toEqual([]);
    expect(await verifyToken(server, earlierToken, api.identifier)).toMatchObject({ sub: app.clientId });
    expect(bodyOf(await admin.post(...retried), 201)).toEqual(secret);

    const last = await admin.revision();
    expect(revisionOf(await admin.patch(`/apis/${api.id}`, { tokenTtl: 5 }))).toBe(last + 1);
  });
});

describe('SIGTERM', () => {
  it('ends readiness, finishes the command in flight and a request that has only begun, and exits with 0', async () => {
    const begun = connect(server.port, '127.0.0.1');
    await new Promise((resolve) => begun.write('GET /oauth/jwks HTTP/1.1\r\nHost: grantbook\r\n', resolve));
    const body = JSON.stringify({ name: 'Last', identifier: uniqueAudience() });
    const { outgoing, answer } = beginRequest(`${server.url}/admin/v1/apis`, 'POST', {
      authorization: `Bearer ${admin.token}`,
      'content-type': 'application/json',
      'content-length': String(body.length),
      expect: '100-continue',
    });
    await once(outgoing, 'continue');

    const stopped = server.stop();
    await waitFor('the shutdown to begin', async () => !(await server.isReady()));
    outgoing.end(body);

    expect((await answer).status).toBe(201);
    begun.write('\r\n');
    expect(await text(begun)).toMatch(/^HTTP\/1.1 200.*connection: close.*"keys"/is);
    expect(await stopped).toMatchObject({ code: 0, signal: null });
  });
});
