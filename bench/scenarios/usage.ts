import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DAY_MS } from '../../src/domain/limits.js';
import { closing } from '../../src/server/opening/closer.js';
import { dayOf, type UsageStore, type UsageWrite } from '../../src/stores/usage/usage-store.js';
import { appSubject, counterName, used, userSubject } from '../../src/usage/names.js';
import type { UnusedReport } from '../../src/usage/unused.js';
import { alternate, figure, median, millisecondsOf, pairedRatio, report } from '../rig/figures.js';
import { Grantbook } from '../rig/grantbook.js';
import { oneAtATime, runCleanLoad } from '../rig/load.js';
import { SCRATCH } from '../rig/processes.js';
import { apiOf, clientOf, REQUESTED_SCOPE, sizeOf, tokenRequests, userIdOf } from '../rig/workload.js';
import { type Options, shortRounds, STORES, WARM_UP_SECONDS } from './options.js';

const DAYS = 90;
/** The difference is smaller than the machine's drift, so it takes more rounds than a comparison with a peer. */
const MORE_ROUNDS = 2;

export async function costOfCounting(options: Options): Promise<void> {
  const rows: string[][] = [];
  for (const stores of STORES) {
    const servers = [await Grantbook.start(1, stores, { GRANTBOOK_USAGE_DAYS: '0' }), await Grantbook.start(1, stores)];
    const request = oneAtATime(tokenRequests('ES256', 1));
    const rateOf = async ({ server }: Grantbook, time: number): Promise<number> =>
      (await runCleanLoad({ port: server.port, seconds: time, request })).perSecond;
    for (const server of servers) await rateOf(server, WARM_UP_SECONDS);
    const [off = [], on = []] = await alternate(MORE_ROUNDS * shortRounds(options), servers, (server) =>
      rateOf(server, 1),
    );
    rows.push([stores, figure(median(off)), figure(median(on)), pairedRatio(on, off)]);
    await Promise.all(servers.map((server) => server.stop()));
  }
  report('ES256 tokens a second, without and with counting', ['Stores', 'Off', 'On', 'Ratio'], rows);
}

/** With a full store. */
export async function timeOfReports({ rounds }: Options): Promise<void> {
  const scale = 10;
  const clock = join(SCRATCH, 'later.cjs');
  writeFileSync(clock, `const now = Date.now; Date.now = () => now() + ${(DAYS + 1) * DAY_MS};`);
  const rows: string[][] = [];
  for (const stores of STORES) {
    const grantbook = await Grantbook.start(scale, stores);
    await grantbook.admin('GET', '/usage/unused');
    await grantbook.server.process.stop();
    await closing(async (closer) => fill(await grantbook.openUsageStore(closer), scale));
    await grantbook.serve({ NODE_OPTIONS: `--require ${clock}`, GRANTBOOK_KEY_ROTATION_INTERVAL: 'off' });
    const paths = [`/usage/unused?days=${DAYS}`, '/usage', '/usage?clientId=app-1', '/usage/daily'];
    const { items } = (await grantbook.read(paths[0] as string)) as UnusedReport;
    if (items.length !== sizeOf(scale).apps) throw new Error(`The report has ${items.length} findings`);
    const times = await alternate(rounds, paths, (path) => millisecondsOf(() => grantbook.admin('GET', path)));
    rows.push([stores, ...times.map((each) => figure(median(each)))]);
    await grantbook.stop();
  }
  report(
    `Milliseconds with 10,000 apps, 100,000 users and ${DAYS} days`,
    ['Stores', 'Unused', 'A page', "One app's", 'Daily'],
    rows,
  );
}

/** Every app uses two of its five scopes every day, and every user has used their API. */
async function fill(store: UsageStore, scale: number): Promise<void> {
  const [size, names] = [sizeOf(scale), REQUESTED_SCOPE.split(' ')];
  const write = async (writes: UsageWrite[]): Promise<void> => {
    while (writes.length > 0) await store.write(randomUUID(), writes.splice(-1000), DAYS);
  };
  const at = Date.now() + DAYS * DAY_MS;
  const apps = Array.from({ length: size.apps }, (_, app) => ({
    subject: appSubject(clientOf(app).id),
    apiId: `api_${apiOf(app, scale)}`,
  }));
  for (let day = 1; day <= DAYS; day++) {
    const table = `counts:${dayOf(Date.now() + day * DAY_MS)}` as const;
    await write(
      apps.map(({ subject, apiId }) => ({
        table,
        subject,
        value: Object.fromEntries([undefined, ...names].map((name) => [counterName('issued', apiId, name), 100])),
      })),
    );
  }
  await write(
    apps.map(({ subject, apiId }) => ({
      table: 'last-use',
      subject,
      value: Object.fromEntries(
        [used.app, used.api(apiId), ...names.map((name) => used.scope(apiId, name))].map((name) => [name, at]),
      ),
    })),
  );
  await write(
    Array.from({ length: size.users }, (_, user) => ({
      table: 'last-use',
      subject: userSubject(userIdOf(user)),
      value: { [used.api(`api_${apiOf(user, scale)}`)]: at },
    })),
  );
}
