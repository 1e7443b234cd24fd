import { randomUUID } from 'node:crypto';
import { alternate, figure, median, millisecondsOf, ratio, report } from '../rig/figures.js';
import { Grantbook } from '../rig/grantbook.js';
import { inTurn, type Load, post, runCleanLoad } from '../rig/load.js';
import { appsWith, ATTACHED_SCOPES, audienceOf, basicAuth, sizeOf, tokenForm, tokenRequests } from '../rig/workload.js';
import { type Options, STORES, WARM_UP_SECONDS } from './options.js';

const CONNECTIONS = 32;

type Measure = (grantbook: Grantbook) => Promise<number>;

/** The usual tenant against one of ten times the size. */
export async function size({ rounds, seconds }: Options): Promise<void> {
  for (const stores of STORES) {
    const pair = [await Grantbook.start(1, stores), await Grantbook.start(10, stores)];
    const rateOf =
      (requests: (grantbook: Grantbook) => Load['request'] | Promise<Load['request']>, duration = seconds): Measure =>
      async (grantbook) =>
        (await runCleanLoad({ port: grantbook.server.port, seconds: duration, request: await requests(grantbook) }))
          .perSecond;
    const asksForTokens = ({ scale }: Grantbook): Load['request'] => inTurn(tokenRequests('ES256', scale));
    await alternate(1, pair, rateOf(asksForTokens, WARM_UP_SECONDS));

    const measures: [string, Measure][] = [
      ['ES256 tokens a second', rateOf(asksForTokens)],
      ['Introspections a second', rateOf(introspections)],
      ['Refreshes a second', rateOf(refreshes)],
      ['A command, median ms', commandMs],
      ['A point-in-time read, slowest ms', pastReadMs],
      ['Resident after all that, MiB', async ({ server }) => server.process.residentMiB],
      ...(stores === 'Redis'
        ? [['Rebuild, ms', (grantbook) => millisecondsOf(() => grantbook.rebuild())] satisfies [string, Measure]]
        : []),
      [
        'Start-up, ms',
        async (grantbook) => grantbook.server.process.stop().then(() => millisecondsOf(() => grantbook.serve())),
      ],
    ];
    const rows: string[][] = [];
    for (const [name, measure] of measures) {
      const [usual = NaN, large = NaN] = (await alternate(rounds, pair, measure)).map(median);
      rows.push([name, figure(usual), figure(large), ratio(large, usual)]);
    }
    report(`Size, ${stores}`, ['Measure', 'Usual', 'Ten times', 'Ratio'], rows);
    await Promise.all(pair.map((grantbook) => grantbook.stop()));
  }
}

/** Apps from all over the tenant. */
function someApps({ scale }: Grantbook, count: number): number[] {
  const apps = appsWith('ES256', scale);
  return Array.from({ length: count }, (_, index) => apps[Math.floor((index * apps.length) / count)] as number);
}

async function introspections(grantbook: Grantbook): Promise<Load['request']> {
  const requests: Buffer[] = [];
  for (const app of someApps(grantbook, 500)) {
    const { access_token: token } = await grantbook.tokens(basicAuth(app), tokenForm(app, grantbook.scale));
    requests.push(post('/oauth/introspect', basicAuth(app), { token }));
  }
  const next = inTurn(requests);
  return (connection, lastBody) => {
    if (lastBody()?.includes('"active":true') === false) throw new Error('A live token was reported inactive');
    return next(connection, lastBody);
  };
}

/** Each connection rotates the refresh token of a grant of its own. */
async function refreshes(grantbook: Grantbook): Promise<Load['request']> {
  const apps = someApps(grantbook, CONNECTIONS);
  const first = await Promise.all(apps.map((app) => grantbook.signIn(app)));
  return (connection, lastBody) => {
    const token = /"refresh_token":"([^"]+)"/.exec(lastBody() ?? '')?.[1] ?? (first[connection] as string);
    return post('/oauth/token', basicAuth(apps[connection] as number), {
      grant_type: 'refresh_token',
      refresh_token: token,
    });
  };
}

async function commandMs(grantbook: Grantbook): Promise<number> {
  const times: number[] = [];
  const time = async (method: string, path: string, body?: object): Promise<unknown> =>
    times.push(await millisecondsOf(() => grantbook.admin(method, path, body)));
  for (let count = 0; count < 60; count++) {
    const name = randomUUID();
    await time('POST', '/apps', { name, clientId: name, grantTypes: ['client_credentials'] });
    await time('POST', `/apps/${name}/apis`, { audience: audienceOf(count), scopes: ATTACHED_SCOPES });
    await time('POST', '/users', { email: `${name}@example.com` });
    await time('PATCH', `/apis/api_${count}`, { name });
    await time('DELETE', `/apps/${name}`);
  }
  return median(times);
}

/** Lists and single reads, at points all through the history. */
async function pastReadMs(grantbook: Grantbook): Promise<number> {
  let slowest = 0;
  for (const fraction of [0.25, 0.5, 0.75, 0.99]) {
    const at = Math.floor(sizeOf(grantbook.scale).events * fraction);
    for (const path of ['/apis?', '/apps?', '/apps/app-7?', '/users?', '/users?q=nobody&', '/config?']) {
      slowest = Math.max(slowest, await millisecondsOf(() => grantbook.admin('GET', `${path}at=${at}`)));
    }
  }
  return slowest;
}
