import { join } from 'node:path';
import { GRAPHQL_ROUTE } from '../../src/admin/requests/paths.js';
import { sharedSettings, startTokensNode } from '../cluster/nodes.js';
import { type AdminClient, adminOf } from '../support/admin-client.js';
import { describeWithProgram } from '../support/external-program.js';
import { bodyOf, send } from '../support/http.js';
import { startRedis } from '../support/redis.js';
import { type Server, startServer } from '../support/server.js';
import { waitFor } from '../support/wait-for.js';

const GRAPHQL = /graphql|mercurius/;
const SWAGGER = /swagger/;

async function loadedBy(node: Server, pattern: RegExp): Promise<string[]> {
  const reports = () => node.logs.filter(({ packages }) => packages);
  const earlier = reports().length;
  process.kill(node.pid!, 'SIGUSR2');
  const { packages } = await waitFor('the list of packages', () => reports()[earlier]);
  // An empty list would pass for the wrong reason.
  expect(packages).toContain('fastify');
  return packages.filter((name: string) => pattern.test(name));
}

describeWithProgram('redis-server', 'the packages that a running node has loaded', (path) => {
  let all: Server;
  let tokens: Server;
  let admin: AdminClient;

  beforeAll(async () => {
    const preload = `--require ${JSON.stringify(join(__dirname, 'report-packages.cjs'))}`;
    const env = { ...sharedSettings(await startRedis(path)), NODE_OPTIONS: preload };
    all = await startServer({ env });
    tokens = await startTokensNode(env);
    admin = await adminOf(all);
  });

  it('include nothing of Nest on a `tokens` node', async () => {
    await adminOf(tokens);
    for (const route of ['/admin/v1/apis', '/openapi.json']) expect((await send(tokens.url + route)).status).toBe(404);
    expect(await loadedBy(tokens, /^@nestjs\/|^rxjs$|^class-validator$|graphql|swagger/)).toEqual([]);
  });

  it('include Swagger and GraphQL on an `all` node only once each is asked for', async () => {
    await admin.createApi();
    expect(await loadedBy(all, /^@nestjs\/core$/)).toHaveLength(1);
    expect(await loadedBy(all, SWAGGER)).toEqual([]);
    expect(await loadedBy(all, GRAPHQL)).toEqual([]);

    bodyOf(await send(`${all.url}/openapi.json`));
    expect(await loadedBy(all, SWAGGER)).toContain('@nestjs/swagger');
    expect(await loadedBy(all, GRAPHQL)).toEqual([]);

    const headers = { authorization: `Bearer ${admin.token}`, 'content-type': 'application/json' };
    const body = JSON.stringify({ query: '{ __typename }' });
    bodyOf(await send(all.url + GRAPHQL_ROUTE, { method: 'POST', headers, body }));
    expect(await loadedBy(all, GRAPHQL)).toContain('@nestjs/graphql');
  });
});
