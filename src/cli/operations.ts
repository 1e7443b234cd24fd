import { existsSync } from 'node:fs';
import { Fatal } from '../domain/unavailable.js';
import { resetAdmin } from '../operations/reset-admin.js';
import { closing } from '../runtime/closer.js';
import { dataFile, openWriteSide } from '../runtime/write-side.js';
import { Environment } from '../settings/environment.js';
import { readStoreSettings } from '../settings/settings.js';
import { adminAppLines } from './banner.js';

export async function resetAdminCommand(): Promise<void> {
  const settings = readStoreSettings(Environment.load());
  if (!existsSync(dataFile(settings, 'ledger.db'))) {
    throw new Fatal(`There is no ledger in ${settings.dataDir}: check GRANTBOOK_DATA_DIR and GRANTBOOK_TENANT.`);
  }
  const { adminSecret } = await closing(async (closer) => resetAdmin(await openWriteSide(settings, closer)));
  console.log(
    [
      'The earlier secrets and tokens no longer work. These are shown only now:',
      '',
      ...adminAppLines(adminSecret),
    ].join('\n'),
  );
}
