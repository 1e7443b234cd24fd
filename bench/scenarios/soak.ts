import { figure, report } from '../rig/figures.js';
import { Grantbook } from '../rig/grantbook.js';
import { oneAtATime, runLoad } from '../rig/load.js';
import { tokenRequests } from '../rig/workload.js';
import { type Options, STORES } from './options.js';

/** Full load for minutes on end. It uses Redis where there is one, as that path has the more parts that could leak. */
export async function soak({ soakMinutes }: Options): Promise<void> {
  const stores = STORES.at(-1) ?? 'embedded';
  const grantbook = await Grantbook.start(1, stores);
  const { port, process } = grantbook.server;
  const request = oneAtATime(tokenRequests('ES256', 1));
  const rows: string[][] = [];
  for (let minute = 1; minute <= soakMinutes; minute++) {
    const { perSecond, p99Ms, failed, shed } = await runLoad({ port, seconds: 60, request });
    rows.push([minute, perSecond, p99Ms, failed + shed, process.residentMiB].map(figure));
    process.emptyLog();
  }
  report(`Soak, ${stores}`, ['Minute', 'Tokens/s', 'p99 ms', 'Errors', 'MiB'], rows);
  await grantbook.stop();
}
