import { AdminClient as CommandClient, Refused } from '../../src/cli/admin-client.js';
import { Upload } from '../../src/cli/import/users/upload.js';
import { ADMIN, type AdminClient, adminOf } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { REDIRECT_URI, signIn } from '../support/code-flow.js';
import { bodyOf } from '../support/http.js';
import { type Server, startServer } from '../support/server.js';
import { claimsOf } from '../support/tokens.js';
import { fileWith, HASH, jsonLines, PASSWORD, read } from './files.js';

let server: Server;
let admin: AdminClient;
let env: Record<string, string>;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
  env = { GRANTBOOK_URL: server.url, GRANTBOOK_CLIENT_ID: ADMIN.clientId, GRANTBOOK_CLIENT_SECRET: ADMIN.clientSecret };
});
afterEach(() => jest.restoreAllMocks());

const importUsers = (content: string, ...flags: string[]) =>
  runCli(['import', 'users', fileWith(content), ...flags], { env });

function connectInProcess(): Promise<CommandClient> {
  jest.replaceProperty(process, 'env', { ...process.env, ...env });
  jest.spyOn(console, 'error').mockImplementation(() => undefined);
  return CommandClient.connect();
}

it('moves a tenant and its users, who keep their password and their sub', async () => {
  const tenant = `clients:\n  - { name: "Shop\\e[2J", client_id: old-id, app_type: spa, callbacks: [##CALLBACK##] }`;
  const converted = await runCli(['import', 'auth0', '-', '--set', `CALLBACK=${REDIRECT_URI}`], { input: tenant });
  expect(converted.stdout + converted.stderr).not.toContain('\x1b');
  bodyOf(await admin.put('/config', Buffer.from(converted.stdout), { 'content-type': 'application/yaml' }));

  const users = jsonLines({ user_id: 'auth0|1', email: 'moved@example.com' });
  const passwords = ['--passwords', fileWith(jsonLines({ _id: { $oid: '1' }, passwordHash: HASH }))];
  const revision = await admin.revision();
  const dryRun = await importUsers(users, ...passwords, '--dry-run', '--json');
  expect(JSON.parse(dryRun.stdout)).toMatchObject({ format: 'auth0', created: 1, alreadyThere: 0, errors: [] });
  expect(await admin.eventsAfter(revision)).toEqual([]);

  expect((await importUsers(users, ...passwords, '--reason', 'Déménagement')).stdout).toContain('Created 1 user.');
  expect(await admin.eventsAfter(revision)).toMatchObject([{ reason: 'Déménagement' }]);
  const tokens = await signIn(server, { clientId: 'old-id' }, { email: 'moved@example.com', password: PASSWORD });
  expect(claimsOf(tokens.id_token).sub).toBe('auth0|1');
});

it("reports the file's errors and the server's together, and changes nothing", async () => {
  const revision = await admin.revision();
  const { code, stderr } = await importUsers('email,id\ngood@example.com,\nclash@example.com,grantbook-admin\nbad,');
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /line 3: id: grantbook-admin is or was a client id.\n.*line 4: email: .*\ngrantbook: 2 errors. Nothing was changed./,
  );
  expect(await admin.eventsAfter(revision)).toEqual([]);
});

it('says nothing untrue of a user who is already there, and warns that their block is not applied', async () => {
  bodyOf(await admin.post('/users', { email: 'There@example.com' }), 201);
  const { stderr } = await importUsers('email,disabled\nthere@example.com,true\nnew@example.com,false', '--dry-run');
  expect(stderr).toMatch(/Check that they are disabled.\n +line 2 .*get a new one as their sub.\n +line 3 /s);
  expect(stderr.match(/line 2/g)).toHaveLength(1);
});

it('goes on where an interrupted import stopped', async () => {
  const client = await connectInProcess();
  const file = await read(
    ['email', ...Array.from({ length: 1001 }, (_, index) => `many-${index}@example.com`)].join('\n'),
  );
  const first = new Upload(client, file, 'first');
  expect(await first.check()).toBe(1001);
  const json = client.json.bind(client);
  jest
    .spyOn(client, 'json')
    .mockImplementationOnce(json)
    .mockRejectedValueOnce(new Refused({ code: 'internal', detail: 'It failed.' }));
  await expect(first.store(1001)).rejects.toThrow('stopped after 1,000 users; run it again');

  const second = new Upload(client, file, 'second');
  await second.store(await second.check());
  expect(second.created).toBe(1);
});

it('gets a new admin token when its own is no longer accepted', async () => {
  const client = await connectInProcess();
  Object.assign(client, { token: async () => ({ authorization: 'Bearer expired' }) });
  expect((await client.call('GET', '/roles')).status).toBe(200);
});
