import cluster from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { Problem } from '../admin/requests/problem.js';
import { withDeadline } from '../concurrency/deadline.js';
import { Misconfigured } from '../domain/misconfigured.js';
import { Refusal } from '../domain/refusal.js';
import { Fatal, Unavailable } from '../domain/unavailable.js';
import type { Provider } from '../oauth/provider.js';
import { firstStart } from '../server/first-start.js';
import { createHttpServer } from '../server/http/server.js';
import { createLog } from '../server/monitoring/log.js';
import { Metrics } from '../server/monitoring/metrics.js';
import { type Node, openNode } from '../server/node.js';
import { type Closer, closing } from '../server/opening/closer.js';
import type { WriteSide } from '../server/opening/write-side.js';
import { superviseWorkers } from '../server/workers.js';
import { badSetting, Environment } from '../settings/environment.js';
import { readSettings, type Settings } from '../settings/settings.js';
import { demoBanner, firstStartBanner, readyLine } from './banner.js';
import { loadDemo } from './operations/demo.js';

const DRAIN_MS = 10_000;
const RETRY_START_MS = 1000;

const exitAtOnce: () => void = () => process.exit(0);

export async function serve({ demo = false }: { demo?: boolean }): Promise<void> {
  const settings = readSettings(Environment.load());
  if (demo && settings.role === 'tokens') throw badSetting('ROLE', 'is tokens, and such a node cannot load --demo');
  const log = createLog(settings.logLevel);
  // Most of the heap is history that never becomes garbage, and V8 would let it grow to four times that between collections.
  setFlagsFromString('--heap-growing-percent=40');

  if (settings.workers > 1 && cluster.isPrimary)
    return superviseWorkers(settings.workers, log, () => console.log(readyLine(settings)));

  // As process 1 of a container, Node ignores a signal that has no handler. Until the node runs there is nothing to drain.
  const signals = { onStop: exitAtOnce };
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => signals.onStop());

  // Nodes and stores may start in any order.
  for (;;) {
    try {
      return await closing((closer) => runNode(settings, demo, log, signals, closer));
    } catch (error) {
      if (!(error instanceof Unavailable) || error instanceof Misconfigured) throw error;
      log.warn({ reason: error.message }, 'waiting for a store');
      await sleep(RETRY_START_MS);
    }
  }
}

async function runNode(
  settings: Settings,
  demo: boolean,
  log: Logger,
  signals: { onStop: () => void },
  closer: Closer,
): Promise<void> {
  const { issuer } = settings;
  const node = await openNode(settings, closer);
  const { configuration, grants, writeSide } = node;
  const metrics = new Metrics();
  watchRevisions(metrics, node);
  const provider: Provider = { issuer, tenantName: settings.tenant, configuration, grants, log, metrics };
  const server = createHttpServer(settings, provider, metrics);
  if (writeSide) await (await import('../server/http/admin-site.js')).mountAdmin(server, provider, writeSide, settings);
  else
    server.setNotFoundHandler((_request, reply) =>
      new Problem(404, 'not_found', 'This node serves the OAuth endpoints only.').send(reply),
    );

  let stop: (cause?: Fatal) => void = () => undefined;
  const stopped = new Promise<Fatal | undefined>((resolve) => (stop = resolve));
  signals.onStop = () => stop();
  closer.add(() => (signals.onStop = exitAtOnce));

  const banners: string[] = [];
  try {
    if (writeSide) await seed(writeSide, settings, demo, banners);
    await node.start({ log, fail: stop });
    await listen(server, settings);
  } finally {
    // After listening, so that the curl lines work at once; and even if that failed, as they are shown only once.
    for (const banner of banners) console.log(banner);
  }
  closer.add(() => drain(server));
  if (cluster.isPrimary) console.log(readyLine(settings));
  log.info({ issuer, role: settings.role, tenant: settings.tenant }, 'ready');

  const cause = await stopped;
  log.info('stopping');
  if (cause) throw cause;
}

async function seed(writeSide: WriteSide, settings: Settings, demo: boolean, banners: string[]): Promise<void> {
  const credentials = await firstStart(writeSide, settings).catch((error: unknown) => {
    if (error instanceof Unavailable)
      banners.push('If no admin credentials are printed after this, `grantbook reset-admin` makes them.');
    throw error;
  });
  if (credentials) banners.push(firstStartBanner(settings.issuer, credentials));
  const demoCredentials = demo && (await loadDemo(writeSide).catch(explainDemoRefusal));
  if (demoCredentials) banners.push(demoBanner(settings.issuer, demoCredentials));
}

function watchRevisions(metrics: Metrics, { configuration, replica, writeSide }: Node): void {
  if (replica)
    metrics.gauge('grantbook_read_models_loading', '1 while this node reads every document afresh.', () =>
      Number(replica.isLoading),
    );
  const projected = async (): Promise<number> =>
    writeSide
      ? ((await writeSide.readModels.checkpoint())?.revision ?? 0)
      : (await configuration.current()).tenant.revision;
  metrics.gauge('grantbook_read_model_revision', 'The revision that tokens are decided on.', projected);
  if (!writeSide) return;
  const { history } = writeSide.ledger;
  metrics.gauge('grantbook_ledger_revision', 'The newest revision that this node has read.', () => history.revision);
  metrics.gauge(
    'grantbook_projection_lag_events',
    'Events that this node has read and the read models lack.',
    async () => Math.max(0, history.revision - (await projected())),
  );
}

async function listen(server: FastifyInstance, { host, port }: Settings): Promise<void> {
  await server.ready();
  try {
    await server.listen({ host, port, backlog: 4096 });
  } catch (error) {
    throw new Fatal(`Cannot listen on GRANTBOOK_HOST ${host} and GRANTBOOK_PORT ${port}: ${(error as Error).message}`);
  }
}

/** A keep-alive connection stays open after its last answer, so idle ones are closed as they come. */
async function drain(server: FastifyInstance): Promise<void> {
  const closingIdle = setInterval(() => server.server.closeIdleConnections(), 50);
  await withDeadline(server.close(), DRAIN_MS, () => server.server.closeAllConnections()).finally(() =>
    clearInterval(closingIdle),
  );
}

function explainDemoRefusal(error: unknown): never {
  throw error instanceof Refusal ? new Fatal(`--demo cannot be loaded: ${error.message}`) : error;
}
