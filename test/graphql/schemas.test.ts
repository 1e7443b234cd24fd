import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { lexicographicSortSchema, printSchema } from 'graphql';
import { adminOf } from '../support/admin-client.js';
import { bodyOf, send } from '../support/http.js';
import { BUILT_MAIN, PROJECT_ROOT } from '../support/paths.js';
import { runProgram } from '../support/program.js';
import { startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { GraphqlClient } from './client.js';

const committed = (file: string) => readFileSync(join(PROJECT_ROOT, 'schema', file), 'utf8');

describe('the committed schemas, which `npm run schemas` writes', () => {
  it('are those that the server serves', async () => {
    const server = await startServer();
    const served = await new GraphqlClient(server, (await adminOf(server)).token).schema();
    expect(committed('admin.graphql')).toBe(`${printSchema(lexicographicSortSchema(served))}\n`);
    expect(JSON.parse(committed('config.schema.json'))).toEqual(bodyOf(await send(`${server.url}/config.schema.json`)));
  });

  it('are those that the script writes', async () => {
    const folder = tempDir();
    const script = join(PROJECT_ROOT, 'scripts/write-schemas.js');
    expect(await runProgram(process.execPath, [script, dirname(BUILT_MAIN), folder])).toMatchObject({ code: 0 });
    for (const file of ['admin.graphql', 'config.schema.json'])
      expect(readFileSync(join(folder, file), 'utf8')).toBe(committed(file));
  });
});
