import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { codesOf, GraphqlClient, routesOf } from '../graphql/client.js';
import { ADMIN_AUDIENCE, type AdminClient, adminOf, type App, uniqueName } from '../support/admin-client.js';
import { type Answer, beginRequest, bodyOf, send } from '../support/http.js';
import { expectProblem } from '../support/refusals.js';
import { type Server, startServer } from '../support/server.js';

let server: Server;
let admin: AdminClient;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
});

type Caller = App & { token: string };

async function newCaller(): Promise<Caller> {
  const app = await admin.createApp([
    { audience: ADMIN_AUDIENCE, scopes: ['config:read', 'config:write', 'audit:read'] },
  ]);
  return { ...app, token: (await adminOf(server, app)).token };
}

const remove = async ({ clientId }: Caller) => bodyOf(await admin.delete(`/apps/${clientId}`), 204);
const demote = async ({ clientId }: Caller) =>
  bodyOf(await admin.put(`/apps/${clientId}/apis`, [{ audience: ADMIN_AUDIENCE, scopes: ['config:read'] }]));
async function revoke({ clientId, clientSecret, token }: Caller): Promise<void> {
  const body = new URLSearchParams({ token, client_id: clientId, client_secret: clientSecret }).toString();
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  bodyOf(await send(`${server.url}/oauth/revoke`, { method: 'POST', headers, body }));
}

describe.each([
  ['deleted', 401, remove],
  ['revoked', 401, revoke],
  ['left without the scope', 403, demote],
])('a caller who is %s while its body arrives', (_, status, lose) => {
  it.each<[string, string, object]>([
    ['POST', '/admin/v1/apps', { name: 'late', grantTypes: ['client_credentials'] }],
    ['PUT', '/admin/v1/config?dryRun=true', {}],
    ['POST', '/admin/v1/audit/explain', { clientId: 'grantbook-admin' }],
    ['GET', '/admin/v1/audit/events', {}],
    ['POST', '/graphql', { query: '{ auditEvents { nextCursor } }' }],
  ])(`gets ${status} for %s %s`, async (method, path, body) => {
    const caller = await newCaller();
    const text = JSON.stringify(body);
    const { outgoing, answer } = beginRequest(server.url + path, method, {
      authorization: `Bearer ${caller.token}`,
      'content-type': 'application/json',
      'content-length': String(text.length),
    });
    await new Promise((resolve) => outgoing.write(text.slice(0, -1), resolve));
    // A later request that has been answered shows that the first was let in.
    await admin.read('/keys');
    await lose(caller);
    outgoing.end(text.slice(-1));
    const refusal = (await answer).body;
    expect(refusal.status ?? refusal.errors[0].extensions.status).toBe(status);
    expect(await admin.list('/apps', { q: 'late' })).toEqual([]);
  });
});

it('answers the mutation that removes its own caller, and refuses the next', async () => {
  const { clientId, token } = await newCaller();
  const answer = await new GraphqlClient(server, token).ask(`mutation {
    deleteApp(clientId: "${clientId}") { revision }
    createRole(input: { name: "${uniqueName('role')}" }) { id }
  }`);
  expect(answer.body.data).toEqual({ deleteApp: { revision: expect.any(Number) }, createRole: null });
  expect(codesOf(answer)).toEqual(['invalid_token']);
});

it('breaks off an export in the middle of a line when its caller is deleted', async () => {
  // More than the sockets between the two processes can hold.
  const scopes = Array.from({ length: 1000 }, (_, n) => ({ name: `s${n}`, description: 'd'.repeat(1000) }));
  for (let made = 0; made < 8; made++)
    bodyOf(
      await admin.post(
        '/apis',
        { name: 'Big', identifier: `urn:big:${made}`, scopes },
        { 'grantbook-reason': 'r'.repeat(1000) },
      ),
      201,
    );
  const caller = await newCaller();
  const request = get(`${server.url}/admin/v1/audit/export`, { headers: { authorization: `Bearer ${caller.token}` } });
  const [incoming] = (await once(request, 'response')) as [IncomingMessage];
  await remove(caller);
  let last = '';
  incoming.on('data', (chunk: Buffer) => (last = chunk.toString()));
  await expect(once(incoming, 'end')).rejects.toThrow('aborted');
  expect(last).toMatch(/[^\n]$/);
});

describe('a route that takes no body', () => {
  const sendTo = (method: string, path: string, body: string): Promise<Answer> =>
    admin.request(method, path.replace(/\{\w+\}/g, 'none'), Buffer.from(body));

  it('refuses one, and names its field', async () => {
    const routes = (await routesOf(server)).filter(
      ({ method, name }) => method === 'GET' || method === 'DELETE' || name === 'assignRole',
    );
    expect(routes.length).toBeGreaterThan(30);
    for (const { method, path } of routes) expectProblem(await sendTo(method, path, '{"dryRun":true}'), 400, 'dryRun');
    expectProblem(await sendTo('DELETE', '/apis/none', '["a"]'), 400, 'body');
  });

  it.each(['', '\n', '{}', '[]', 'null', '""'])('lets %j pass', async (body) => {
    expect((await sendTo('GET', '/keys', body)).status).toBe(200);
    expectProblem(await sendTo('PUT', '/users/none/roles/none', body), 404);
  });
});
