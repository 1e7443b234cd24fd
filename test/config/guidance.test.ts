import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WriteStream } from 'node:tty';
import { printChanges } from '../../src/cli/output.js';
import { Setting } from '../sign-in/setting.js';
import { ADMIN, attachment } from '../support/admin-client.js';
import { runCli } from '../support/cli.js';
import { bodyOf } from '../support/http.js';
import { tempDir } from '../support/temp-dir.js';
import { claimsOf, type Credentials } from '../support/tokens.js';

const the = new Setting();
const cwd = tempDir();

function run(command: string, input?: string, { clientId, clientSecret }: Credentials = ADMIN) {
  const env = { GRANTBOOK_URL: the.server.url, GRANTBOOK_CLIENT_ID: clientId, GRANTBOOK_CLIENT_SECRET: clientSecret };
  return runCli(command.split(' '), { env, cwd, input });
}

it('applies with --ask only after a yes, and says how to roll a deletion back', async () => {
  const api = await the.admin.createApi(['read', 'write']);
  const scopes = async () => (await the.admin.read(`/apis/${api.id}`)).scopes.length;
  writeFileSync(join(cwd, 'less.yaml'), `apis: [{identifier: "${api.identifier}", scopes: [read]}]`);

  for (const refusal of await Promise.all(['y\n', ''].map((answer) => run('apply less.yaml --ask', answer))))
    expect(refusal).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('- scopes[write]'),
      stderr: expect.stringContaining('Nothing was applied'),
    });
  expect(await scopes()).toBe(2);

  const { stdout } = await run('apply less.yaml --ask', 'yes\n');
  expect(await scopes()).toBe(1);
  for (const [, command] of stdout.matchAll(/^ {2}grantbook (.*)$/gm))
    expect((await run(command!, 'yes\n')).code).toBe(0);
  expect(await scopes()).toBe(2);
  expect(readFileSync(join(cwd, 'earlier.yaml'), 'utf8')).toContain(api.identifier);
});

it('prints a token alone, and says on the side what it lacks', async () => {
  const app = await the.admin.createApp([attachment(the.api, 'read')]);
  const [given, refused] = await Promise.all([
    run(`token --resource ${the.api.identifier} --scope read write`, '', app),
    run('token --resource urn:no:such', '', app),
  ]);
  expect(given.stdout).toMatch(/^[\w.-]+\n$/);
  expect(claimsOf(given.stdout)).toMatchObject({ aud: the.api.identifier, scope: 'read' });
  expect(given.stderr).toContain('lacks write');
  expect(refused).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('invalid_target') });
});

it('tells an auditor who allowed a scope and why, with the requested scopes first', async () => {
  const [api, app] = [await the.admin.createApi(['read', 'write']), await the.admin.createApp()];
  bodyOf(
    await the.admin.post(`/apps/${app.clientId}/apis`, attachment(api, 'write'), { 'grantbook-reason': 'Ticket 7' }),
    201,
  );
  const day = api.createdAt.slice(0, 10);
  const [access, explanation] = await Promise.all([
    run(`audit access --audience ${api.identifier} --from ${day}`),
    run(`audit explain --client-id ${app.clientId} --resource ${api.identifier} --scope write`),
  ]);
  for (const { stdout } of [access, explanation]) expect(stdout).toMatch(/grantbook-admin +Attached .* \(Ticket 7\)/);
  expect(explanation.stdout).toMatch(/\nwrite +issued.*\n\nNOT REQUESTED.*\nread +dropped/);
});

it('names a missing file in a sentence, and the credentials in its help', async () => {
  const [missing, unwritable, help] = await Promise.all([
    run('plan nowhere.yaml'),
    run('export -o no/folder.yaml'),
    run('apply --help'),
  ]);
  expect(missing.stderr).toBe('grantbook: Cannot read nowhere.yaml: there is no such file or folder.\n');
  expect(unwritable.stderr).toBe('grantbook: Cannot write no/folder.yaml: there is no such file or folder.\n');
  expect(help.stdout).toMatch(/grantbook apply grantbook.yaml --ask[^]*GRANTBOOK_CLIENT_SECRET/);
});

it.each([
  [true, { TERM: 'xterm' }, '\x1b[32m+ app shop\x1b[39m\n'],
  [true, { TERM: 'xterm', NO_COLOR: '1' }, '+ app shop\n'],
  [false, { TERM: 'xterm' }, '+ app shop\n'],
])('colours a plan by whether it goes to a terminal (%s) and by %j', (isTTY, env, expected) => {
  const stream = { isTTY, hasColors: () => WriteStream.prototype.hasColors(env), write: jest.fn() };
  printChanges(['+ app shop'], stream as any);
  expect(stream.write.mock.calls).toEqual([[expected]]);
});
