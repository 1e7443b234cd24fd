import { copyFileSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { AdminClient, Api } from '../support/admin-client.js';
import type { Answer } from '../support/http.js';
import { BUILT_MAIN, PROJECT_ROOT } from '../support/paths.js';
import { tempDir } from '../support/temp-dir.js';

const RELEASED_EVENT = 'ApiResourceRenamed';
export const STAND_IN_EVENT = 'StandInForNewFeature';

/**
 * A copy of the checkout's build in which renaming an API writes an event type that no release knows. The list of
 * format 1's events is left alone, so the real code decides what follows. Gives the program's path.
 */
export function buildWithStandIn(): string {
  const [source, root] = [dirname(BUILT_MAIN), tempDir()];
  copyFileSync(join(PROJECT_ROOT, 'package.json'), join(root, 'package.json'));
  symlinkSync(join(PROJECT_ROOT, 'node_modules'), join(root, 'node_modules'));
  mkdirSync(join(root, 'dist/console/assets'), { recursive: true });
  for (const file of readdirSync(source, { recursive: true, encoding: 'utf8' })) {
    if (!file.endsWith('.js') || file.startsWith('console')) continue;
    const code = readFileSync(join(source, file), 'utf8');
    const changed = file === join('domain', 'formats.js') ? code : code.replaceAll(RELEASED_EVENT, STAND_IN_EVENT);
    mkdirSync(dirname(join(root, 'dist', file)), { recursive: true });
    writeFileSync(join(root, 'dist', file), changed, { mode: 0o755 });
  }
  return join(root, 'dist/main.js');
}

export function useStandIn(admin: AdminClient, api: Api): Promise<Answer> {
  return admin.patch(`/apis/${api.id}`, { name: 'Renamed' });
}
