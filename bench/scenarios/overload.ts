import { figure, ratio, report } from '../rig/figures.js';
import { Grantbook } from '../rig/grantbook.js';
import { oneAtATime, type LoadResult, runLoad } from '../rig/load.js';
import { tokenRequests } from '../rig/workload.js';
import { type Options, WARM_UP_SECONDS } from './options.js';

/** 1,000 connections that ignore Retry-After, asking for the slower kind of token. */
export async function overload({ seconds }: Options): Promise<void> {
  const grantbook = await Grantbook.start(1, 'embedded');
  const load = { port: grantbook.server.port, seconds, request: oneAtATime(tokenRequests('RS256', 1)) };
  await runLoad({ ...load, seconds: WARM_UP_SECONDS });
  const before = await runLoad(load);
  const rowOf = (name: string, { perSecond, p99Ms, shed, shedP99Ms, failed }: LoadResult): string[] => [
    ...[
      name,
      figure(perSecond),
      ratio(perSecond, before.perSecond),
      figure(p99Ms),
      figure(shed),
      shed > 0 ? figure(shedP99Ms) : '-',
    ],
    ...[figure(failed), figure(grantbook.server.process.residentMiB)],
  ];
  const rows = [
    rowOf('32 before', before),
    rowOf('1,000', await runLoad({ ...load, connections: 1000, seconds: 3 * seconds })),
    rowOf('32 straight after', await runLoad(load)),
  ];
  report(
    'Overload, RS256',
    ['Connections', 'Tokens/s', 'Ratio', 'p99 ms', '503s', 'Their p99 ms', 'Other failures', 'MiB'],
    rows,
  );
  await grantbook.stop();
}
