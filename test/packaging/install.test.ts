import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ADMIN, ADMIN_AUDIENCE } from '../support/admin-client.js';
import { send } from '../support/http.js';
import { PROJECT_ROOT } from '../support/paths.js';
import { runProgram } from '../support/program.js';
import { startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { getToken, verifyToken } from '../support/tokens.js';

// `npm run` describes this checkout in these, and an npm that inherited them would act on it.
const OUTSIDE_NPM = { npm_config_local_prefix: undefined, npm_package_json: undefined, INIT_CWD: undefined };

async function run(cwd: string, command: string, ...args: string[]): Promise<void> {
  const { code, stdout, stderr } = await runProgram(command, args, { cwd, env: OUTSIDE_NPM });
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${code}:\n${stdout}${stderr}`);
}

async function cloneOfLastCommit(): Promise<string> {
  const clone = tempDir();
  await run(clone, 'git', 'clone', '--quiet', PROJECT_ROOT, '.');
  return clone;
}

async function tarball(): Promise<string> {
  const destination = tempDir();
  await run(await cloneOfLastCommit(), 'npm', 'pack', '--pack-destination', destination);
  return join(destination, readdirSync(destination)[0]!);
}

async function gitUrl(): Promise<string> {
  return `git+${pathToFileURL(await cloneOfLastCommit())}`;
}

describe('the last commit, installed outside the checkout', () => {
  it.concurrent.each([
    ['npm pack', tarball],
    ['a git URL', gitUrl],
  ])('issues a token when it came from %s', async (_, source) => {
    const project = tempDir();
    writeFileSync(join(project, 'package.json'), JSON.stringify({ private: true, scarfSettings: { enabled: false } }));
    await run(project, 'npm', 'install', '--no-audit', '--no-fund', await source());

    const shipped = readdirSync(join(project, 'node_modules/grantbook'));
    expect(shipped).toEqual(expect.arrayContaining(['LICENSE', 'dist']));
    expect(shipped.filter((name) => ['src', 'test', 'data', '.env'].includes(name))).toEqual([]);

    const server = await startServer({ bin: join(project, 'node_modules/.bin/grantbook') });
    const token = await getToken(server, ADMIN, { resource: ADMIN_AUDIENCE });
    expect(await verifyToken(server, token, ADMIN_AUDIENCE)).toMatchObject({ sub: ADMIN.clientId });
    expect((await send(`${server.url}/docs`)).status).toBe(200);

    const consolePage = await send(`${server.url}/console/apis`);
    const assets = consolePage.text.match(/\/console\/assets\/[^"]+/g) ?? [];
    expect(assets.map((asset) => asset.split('.').at(-1)).sort()).toEqual(['css', 'js', 'svg']);
    for (const asset of assets) expect((await send(server.url + asset)).status).toBe(200);
  });
});
