import type { FastifyInstance } from 'fastify';
import { withDeadline } from '../concurrency/deadline.js';
import { Refusal } from '../domain/refusal.js';
import { Fatal } from '../domain/unavailable.js';
import { type Provider, urlOf } from '../oauth/provider.js';
import { loadDemo } from '../operations/demo.js';
import { firstStart } from '../operations/first-start.js';
import { closing } from '../runtime/closer.js';
import { createLog } from '../runtime/log.js';
import { openWriteSide } from '../runtime/write-side.js';
import { mountAdmin } from '../server/admin.js';
import { createHttpServer } from '../server/http.js';
import { Metrics } from '../server/metrics.js';
import { Environment } from '../settings/environment.js';
import { readSettings, type Settings } from '../settings/settings.js';
import { demoBanner, firstStartBanner } from './banner.js';

const DRAIN_MS = 10_000;

export async function serve({ demo = false }: { demo?: boolean }): Promise<void> {
  const settings = readSettings(Environment.load());
  const { issuer } = settings;
  const log = createLog(settings.logLevel);
  const stopRequested = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));

  await closing(async (closer) => {
    const writeSide = await openWriteSide(settings, closer);
    const metrics = new Metrics();
    metrics.gauge(
      'grantbook_ledger_revision',
      'The newest revision that this node has read.',
      () => writeSide.ledger.history.revision,
    );
    const provider: Provider = { issuer, configuration: writeSide.readModels, log, metrics };
    const server = createHttpServer(settings, provider, metrics);
    await mountAdmin(server, provider, writeSide);

    const banners: string[] = [];
    try {
      const credentials = await firstStart(writeSide, settings);
      if (credentials) banners.push(firstStartBanner(issuer, credentials));
      const demoCredentials = demo && (await loadDemo(writeSide).catch(explainDemoRefusal));
      if (demoCredentials) banners.push(demoBanner(issuer, demoCredentials));
      await listen(server, settings);
    } finally {
      // After listening, so that the curl lines work at once; and even if that failed, as they are shown only once.
      for (const banner of banners) console.log(banner);
    }
    closer.add(() => withDeadline(server.close(), DRAIN_MS, () => server.server.closeAllConnections()));
    console.log(`Grantbook is ready at ${issuer} (API reference: ${urlOf(settings, '/docs')})`);
    log.info({ issuer, revision: writeSide.ledger.history.revision }, 'ready');

    await stopRequested;
    log.info('stopping');
  });
}

async function listen(server: FastifyInstance, { host, port }: Settings): Promise<void> {
  await server.ready();
  try {
    await server.listen({ host, port });
  } catch (error) {
    throw new Fatal(`Cannot listen on GRANTBOOK_HOST ${host} and GRANTBOOK_PORT ${port}: ${(error as Error).message}`);
  }
}

function explainDemoRefusal(error: unknown): never {
  throw error instanceof Refusal ? new Fatal(`--demo cannot be loaded: ${error.message}`) : error;
}
