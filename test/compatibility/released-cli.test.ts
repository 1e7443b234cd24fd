import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ADMIN, adminOf, attachment } from '../support/admin-client.js';
import { runProgram } from '../support/program.js';
import { startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { describeWithRelease, releasedFile } from './release.js';

describeWithRelease("the release's command line", () => {
  it('works against a new server that uses new features', async () => {
    const server = await startServer();
    const admin = await adminOf(server);
    const api = await admin.createApi(['read', 'write'], { claims: [{ name: 'tier', value: 'gold' }] });
    const app = await admin.createApp([{ ...attachment(api, 'read'), expiresAt: '2999-01-01T00:00:00Z' } as any]);
    const env = {
      GRANTBOOK_URL: server.url,
      GRANTBOOK_CLIENT_ID: ADMIN.clientId,
      GRANTBOOK_CLIENT_SECRET: ADMIN.clientSecret,
    };
    const [main, folder] = [releasedFile('main.js'), tempDir()];
    const run = async (...args: string[]): Promise<string> => {
      const outcome = await runProgram(process.execPath, [main, ...args], { env });
      expect([args, outcome]).toMatchObject([args, { code: 0 }]);
      return outcome.stdout;
    };
    const saved = (name: string, content: string): string => {
      writeFileSync(join(folder, name), content);
      return join(folder, name);
    };

    const [exported, log, diff, explained, review, ledger] = await Promise.all([
      run('export'),
      run('audit', 'log'),
      run('audit', 'diff', '--from', '1'),
      run('audit', 'explain', '--client-id', app.clientId, '--resource', api.identifier),
      run('audit', 'access', '--audience', api.identifier),
      run('audit', 'export'),
    ]);
    for (const text of [exported, log, diff]) expect(text).toContain(api.identifier);
    expect(explained).toMatch(/read +issued/);
    expect(review).toContain(app.name);
    await Promise.all([
      run('audit', 'verify', saved('ledger.jsonl', ledger)),
      run('plan', saved('same.yaml', exported)),
    ]);

    await run('apply', saved('changed.yaml', exported.replace('gold', 'silver')));
    expect(await admin.read(`/apis/${api.id}`)).toMatchObject({ claims: [{ name: 'tier', value: 'silver' }] });
  });
});
