import { join } from 'node:path';
import { describeWithProgram } from '../support/external-program.js';
import { freePort } from '../support/free-port.js';
import { mainScript, PROJECT_ROOT } from '../support/paths.js';
import { Program, runProgram } from '../support/program.js';
import { type Server, startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { UserAgent } from '../support/user-agent.js';
import { codeBlocks, read } from './pages.js';

const PAGE = read('docs/getting-started.md');

/** Each `sh` block is a step, and a `text` block after it is all that the step prints. */
function stepsOf(page: string): { command: string; shown: string }[] {
  return codeBlocks(page).flatMap(({ language, code }, index, blocks) => {
    const next = blocks[index + 1];
    return language === 'sh' ? { command: code.trim(), shown: next?.language === 'text' ? next.code : '' } : [];
  });
}

/** `…` stands for any text, and a time for any time. */
function expectAsShown(printed: string, shown: string): void {
  const plain = (text: string): string => text.trim().replace(/\d{4}-\d\d-\d\dT[\d:]{8}Z/g, 'TIME');
  const parts = plain(shown).split('…');
  const pattern = parts.map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')).join('.*');
  // Comparing the texts makes Jest show where they differ.
  if (!new RegExp(`^${pattern}$`, 's').test(plain(printed))) expect(printed).toBe(shown);
}

/** Does in the example app what the page tells the reader to do in a browser. */
async function signIn(server: Server, appUrl: string): Promise<void> {
  const [, email, password] = /enter\s`(.+?)`\sand\s`(.+?)`/.exec(PAGE)!;
  const app = new UserAgent({ url: appUrl, issuer: appUrl });
  const grantbook = new UserAgent(server);

  const form = await grantbook.get((await app.get('/sign-in')).headers.location!);
  const redirect = await grantbook.submit(form, { email, password });
  const home = await app.get(redirect.headers.location!);

  expect(home.text.replace(/(?:<[^>]*>|\s)+/g, ' ')).toContain(`${/^> (.+)/m.exec(PAGE)![1]} Sign out`);
}

describeWithProgram('bash', 'the tutorial', (bash) => {
  describeWithProgram('curl', "the tutorial's commands", () => {
    test('print what the page shows', async () => {
      // `npm start` would install and build, so the built server stands in for it.
      const server = await startServer({ env: { GRANTBOOK_ADMIN_SECRET: undefined } });
      const ports: Record<string, number> = { 4000: server.port, 4100: await freePort(), 4001: await freePort() };
      const page = PAGE.replace(/(?<=127\.0\.0\.1:)\d+/g, (port) => String(ports[port]));
      const [start, ...steps] = stepsOf(page.replace('dist/main.js', () => JSON.stringify(mainScript())));
      expect(start!.command).toBe('npm start');
      await server.waitForStdout(/ready at .*\n/);
      expectAsShown(server.stdout, start!.shown);

      // Each step has a shell of its own, which takes over the variables and functions of the one before.
      const env = { GRANTBOOK_URL: server.url, ISSUER: server.url, STATE: join(tempDir(), 'state'), no_proxy: '*' };
      const variables = page.match(/(?<=^(?:export )?)[A-Z_]+(?==)/gm)!.join(' ');
      const saveState = `{ declare -f; declare -p ${variables} 2>/dev/null || true; } > "$STATE"`;
      const inShell = (command: string): string[] => [
        '--norc',
        '-ec',
        `set -o pipefail; [ ! -f "$STATE" ] || . "$STATE"\n${command}\n${saveState}`,
      ];
      let printed = server.stdout;

      for (const { command, shown } of steps) {
        if (command.startsWith('node examples/')) {
          const url = new URL(/http:\S+/.exec(shown)![0]);
          const options = { cwd: PROJECT_ROOT, env: { ...env, PORT: url.port } };
          const example = new Program(bash, inShell(`exec ${command}`), options);
          await example.waitFor('the example to listen', () => example.stdout.endsWith('\n'));
          expectAsShown(example.stdout, shown);
          if (command.includes('sign-in-app')) await signIn(server, url.origin);
        } else {
          const pasted = command.replace(/PASTE_\w+/, () => /gbs_[\w-]+/.exec(printed)![0]);
          const { code, stdout, stderr } = await runProgram(bash, inShell(pasted), { env });
          expect({ command, code, stderr }).toEqual({ command, code: 0, stderr: '' });
          expectAsShown(stdout, shown);
          printed = stdout;
        }
      }
      expect(steps.at(-1)!.command).toContain('grantbook audit access');
    });
  });
});
