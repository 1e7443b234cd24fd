import { attachment, uniqueAudience, uniqueName } from '../support/admin-client.js';
import { callbackOf, passPages } from '../support/code-flow.js';
import { findOnPath } from '../support/external-program.js';
import { type Env, runProgram } from '../support/program.js';
import { claimsOf, verifyToken } from '../support/tokens.js';
import { UserAgent } from '../support/user-agent.js';
import { createUser, createWebApp } from '../support/users.js';
import { looksRight } from './console-guidance-checks.js';
import type { Stage } from './console-tab.js';

/** Runs a snippet as someone who pasted it would, and gives what it prints. */
async function outputOf(command: string, args: string[], env: Env = {}): Promise<string> {
  const { code, stdout, stderr } = await runProgram(command, args, { env: { no_proxy: '*', ...env } });
  if (code !== 0) throw new Error(stderr);
  return stdout.trim();
}

export function describeTestTab(stage: Stage): void {
  const snippet = (title: string) =>
    stage.tab.page.getByRole('figure').filter({ hasText: title }).locator('pre').innerText();

  describe('the test tab', () => {
    it('gets a token with a pasted secret, explains a refusal, and writes code that runs', async () => {
      const { tab, admin, server } = stage;
      const [scope, clientId, clientSecret] = [
        "it's:$HOME`x`",
        `${uniqueName('a')}/:'"$x`,
        `a 'quoted' "$secret" \\ & é`,
      ];
      const api = await admin.createApi([scope, 'write'], { identifier: `${uniqueAudience()}/o'neil$x` });
      await admin.createApp([attachment(api, scope)], { clientId, clientSecret });
      await tab.go(`/apis/${api.id}/test`);
      await tab.press('Get token');
      expect(await tab.errorOf('Client secret')).toMatch(/^Paste/);
      await tab.field('Client secret').fill('not the secret');
      await tab.press('Get token');
      await tab.sees('Refused with 401 invalid_client');

      await tab.field('Client secret').fill(clientSecret);
      await tab.field(/^write/).check();
      await tab.press('Get token');
      await tab.sees('Refused with 400 invalid_scope');
      const why = new URL((await tab.link('Explain this request').getAttribute('href'))!, tab.url);
      expect(Object.fromEntries(why.searchParams)).toEqual({ clientId, resource: api.identifier, scope: 'write' });
      await looksRight(tab, 'api-test-refused');

      await tab.field(scope).check();
      await tab.press('Get token');
      await tab.sees('Asked for but left out: write.');
      const claims = await verifyToken(server, await tab.field('Access token').inputValue(), api.identifier);
      expect(JSON.parse(await snippet('Claims'))).toEqual(claims);

      const env = { CLIENT_SECRET: clientSecret };
      const curl = await snippet('curl');
      expect(curl).not.toContain('quoted');
      await tab.press('Node.js');
      const tokens = [outputOf(process.execPath, ['--input-type=module', '-e', await snippet('await fetch')], env)];
      await tab.press('Python');
      if (findOnPath('python3')) tokens.push(outputOf('python3', ['-c', await snippet('Python')], env));
      await tab.press('curl');
      await tab.field('Put the secret in the code').check();
      const byCurl = async (code: string, given?: Env) =>
        JSON.parse(await outputOf('sh', ['-c', code], given)).access_token;
      if (findOnPath('curl')) tokens.push(byCurl(await snippet('curl')), byCurl(curl, env));
      for (const token of await Promise.all(tokens)) expect(claimsOf(token)).toMatchObject({ sub: clientId, scope });
    });

    it('tells how to get a token for an app that only signs users in', async () => {
      const { tab, admin, server } = stage;
      const api = await admin.createApi();
      const [app, user] = await Promise.all([
        createWebApp(admin, [attachment(api, 'read')], { type: 'public' }),
        createUser(admin),
      ]);
      await tab.go(`/apps/${app.clientId}/test`);
      await tab.sees('A public app has no secret');
      await looksRight(tab, 'app-test-public');
      if (!findOnPath('curl') || !findOnPath('openssl')) return;

      const printed = await outputOf('sh', ['-c', `${await snippet('1. Sign in')}; echo "$VERIFIER"`]);
      const [address, VERIFIER] = printed.split('\n');
      const agent = new UserAgent(server);
      const { code } = callbackOf(await passPages(agent, await agent.get(address!.slice(server.url.length)), user));
      const answer = JSON.parse(await outputOf('sh', ['-c', await snippet('2. Redeem')], { VERIFIER, CODE: code }));
      expect(claimsOf(answer.access_token)).toMatchObject({ sub: user.id, scope: expect.stringContaining('read') });
    });
  });
}
