import { createRemoteJWKSet, jwtVerify } from 'jose';
import { alternate, figure, median, pairedRatio, report } from '../rig/figures.js';
import { Grantbook } from '../rig/grantbook.js';
import { type LoadResult, oneAtATime, runCleanLoad } from '../rig/load.js';
import { startPeer } from '../rig/peer.js';
import type { Listener } from '../rig/processes.js';
import { type Alg, REQUESTED_SCOPE, tokenRequests } from '../rig/workload.js';
import { type Options, shortRounds, STORES, WARM_UP_SECONDS } from './options.js';

const SILENT = { GRANTBOOK_LOG_LEVEL: 'warn', GRANTBOOK_USAGE_DAYS: '0' };

/** Grantbook against oidc-provider. A silent node, and a route that only signs, show how much tuning could gain. */
export async function tokens(options: Options): Promise<void> {
  const grantbooks: Grantbook[] = [];
  for (const stores of STORES) grantbooks.push(await Grantbook.start(1, stores));
  grantbooks.push(await Grantbook.start(1, 'embedded', SILENT));
  const peers = [await startPeer('oidc-provider'), await startPeer('sign-only')] as const;
  const servers = [peers[0], ...grantbooks.map(({ server }) => server), peers[1]];
  const names = [
    'oidc-provider',
    ...STORES.map((stores) => `Grantbook, ${stores}`),
    'No log or counting',
    'Only signing',
  ];

  for (const alg of ['ES256', 'RS256'] as const) {
    const request = oneAtATime(tokenRequests(alg, 1));
    for (const { port } of servers) await runCleanLoad({ port, seconds: WARM_UP_SECONDS, request });
    const results = await alternate(shortRounds(options), servers, async (server) => {
      const before = server.process.microseconds;
      const result = await runCleanLoad({ port: server.port, seconds: 1, request });
      const after = server.process.microseconds;
      const [loopUs, allUs] = [
        (after.loop - before.loop) / result.answered,
        (after.all - before.all) / result.answered,
      ];
      await verifySamples(server, alg, result);
      return { ...result, loopUs, allUs, residentMiB: server.process.residentMiB };
    });

    const rates = results.map((runs) => runs.map(({ perSecond }) => perSecond));
    const rows = results.map((runs, index) => {
      const own = rates[index] ?? [];
      return [
        names[index] ?? '',
        figure(median(own)),
        `${figure(Math.min(...own))} to ${figure(Math.max(...own))}`,
        pairedRatio(own, rates[0] ?? []),
        ...(['medianMs', 'p99Ms', 'loopUs', 'allUs', 'residentMiB'] as const).map((key) =>
          figure(median(runs.map((run) => run[key]))),
        ),
      ];
    });
    report(
      `${alg} tokens`,
      ['Server', 'Tokens/s', 'Range', 'Ratio', 'Median ms', 'p99 ms', 'Event loop µs', 'All threads µs', 'MiB'],
      rows,
    );
  }
  await Promise.all([...grantbooks.map((each) => each.stop()), ...peers.map((peer) => peer.process.stop())]);
}

async function verifySamples({ url }: Listener, alg: Alg, { samples }: LoadResult): Promise<void> {
  const keys = createRemoteJWKSet(new URL(`${url}/oauth/jwks`));
  const ids = new Set<unknown>();
  for (const body of samples) {
    const token = (JSON.parse(body) as { access_token: string }).access_token;
    const { payload } = await jwtVerify(token, keys, {
      issuer: url,
      algorithms: [alg],
      typ: 'at+jwt',
      requiredClaims: ['aud', 'exp', 'jti'],
    });
    if (payload.scope !== REQUESTED_SCOPE) throw new Error(`${url} issued the scope ${String(payload.scope)}`);
    ids.add(payload.jti);
  }
  if (ids.size === 0 || ids.size !== samples.length)
    throw new Error(`${url} gave ${ids.size} distinct tokens in ${samples.length} samples`);
}
