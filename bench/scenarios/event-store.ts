import { TestEventStore } from '../../test/support/event-store/server.js';
import { figure, millisecondsOf, report } from '../rig/figures.js';
import { Grantbook } from '../rig/grantbook.js';
import { freePort, HAS_REDIS } from '../rig/processes.js';
import { sizeOf } from '../rig/workload.js';

/**
 * Start-up reads the ledger's stream, and then a stream for each user's key. The test server runs in this process, on
 * the same cores as the node.
 */
export async function eventStoreStartUp(): Promise<void> {
  if (!HAS_REDIS) return;
  const rows: string[][] = [];
  for (const scale of [1, 10]) {
    const eventStore = new TestEventStore(await freePort(), {});
    await eventStore.start();
    const grantbook = await Grantbook.start(scale, 'Redis');
    await grantbook.server.process.stop();
    await grantbook.serve();
    const onSqliteMs = grantbook.server.process.startMs;
    const migrationMs = await millisecondsOf(() => grantbook.migrateTo(eventStore.url));
    await grantbook.serve();
    await grantbook.signIn(0);
    const { startMs, peakMiB } = grantbook.server.process;
    rows.push([sizeOf(scale).users, migrationMs / 1000, onSqliteMs / 1000, startMs / 1000, peakMiB].map(figure));
    await grantbook.stop();
    await eventStore.stop();
  }
  report(
    'Start-up with Redis',
    ['Users', 'Migration, s', 'On SQLite, s', "On EventStoreDB's test server, s", 'Peak MiB'],
    rows,
  );
}
