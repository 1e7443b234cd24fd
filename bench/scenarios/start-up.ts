import { alternate, figure, median, millisecondsOf, pairedRatio, ratio, report } from '../rig/figures.js';
import { ADMIN, Grantbook, LARGE_HEAP } from '../rig/grantbook.js';
import { oneAtATime, runCleanLoad } from '../rig/load.js';
import { startPeer } from '../rig/peer.js';
import type { Listener } from '../rig/processes.js';
import { basicAuth, sizeOf, tokenForm, tokenRequests } from '../rig/workload.js';
import { type Options, WARM_UP_SECONDS } from './options.js';

const MILLION = 1_000_000;

/** From starting the process to its first token. */
const firstToken = async ({ url }: Listener, authorization: string, form: Record<string, string>): Promise<void> => {
  const answer = await fetch(`${url}/oauth/token`, {
    method: 'POST',
    headers: { authorization },
    body: new URLSearchParams(form),
  });
  if (!answer.ok) throw new Error(`The first token was refused: ${await answer.text()}`);
};
const appsFirstToken = (server: Listener): Promise<void> => firstToken(server, basicAuth(0), tokenForm(0, 1));

/** It is stopped again afterwards, or it would load its admin side while the next one is timed. */
async function restartMs(grantbook: Grantbook): Promise<number> {
  const took = await millisecondsOf(async () => {
    await grantbook.serve();
    await firstToken(grantbook.server, `Basic ${btoa(`${ADMIN.clientId}:${ADMIN.clientSecret}`)}`, {
      grant_type: 'client_credentials',
    });
  });
  await grantbook.stop();
  return took;
}

async function peerRestartMs(): Promise<number> {
  const startedAt = performance.now();
  const peer = await startPeer('oidc-provider');
  await appsFirstToken(peer);
  const took = performance.now() - startedAt;
  await peer.process.stop();
  return took;
}

export async function restart({ rounds }: Options): Promise<void> {
  const subjects: [name: string, grantbook: Grantbook][] = [
    ['An empty tenant', await Grantbook.start(0, 'embedded')],
    ["The peer's 1,000 apps", await Grantbook.start(1, 'embedded', {}, 0)],
    ['The usual tenant', await Grantbook.start(1, 'embedded')],
  ];
  await Promise.all(subjects.map(([, grantbook]) => grantbook.stop()));
  const measures = [
    peerRestartMs,
    ...subjects.map(
      ([, grantbook]) =>
        () =>
          restartMs(grantbook),
    ),
  ];
  const [peer = [], ...own] = await alternate(2 * rounds + 1, measures, (measure) => measure());
  report(
    'A restart, to the first token',
    ['Server', 'ms', 'Ratio'],
    [
      ['oidc-provider', figure(median(peer)), ratio(1, 1)],
      ...own.map((ms, index) => [subjects[index]?.[0] ?? '', figure(median(ms)), pairedRatio(ms, peer)]),
    ],
  );
}

export async function million({ seconds }: Options): Promise<void> {
  const request = oneAtATime(tokenRequests('ES256', 1));
  const rows: string[][] = [];
  for (const users of [sizeOf(1).users, MILLION]) {
    const grantbook = await Grantbook.start(1, 'embedded', LARGE_HEAP, users);
    const { port, process: server } = grantbook.server;
    await grantbook.signIn(0);
    await runCleanLoad({ port, seconds: WARM_UP_SECONDS, request });
    const { perSecond, p99Ms } = await runCleanLoad({ port, seconds, request });
    const searchMs = await millisecondsOf(() => grantbook.admin('GET', '/users?q=nobody'));
    rows.push([users, server.startMs / 1000, server.peakMiB, perSecond, p99Ms, searchMs].map(figure));
    await grantbook.stop();
  }
  report(
    'Users who each have a role, embedded',
    ['Users', 'Start-up, s', 'Peak MiB', 'Tokens/s', 'p99 ms', 'A search, ms'],
    rows,
  );
}
