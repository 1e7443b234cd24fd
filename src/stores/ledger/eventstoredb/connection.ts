import { EventStoreDBClient } from '@eventstore/db-client';
import type { Target } from './connection-string.js';

const KEEP_ALIVE_MS = 10_000;
/** About 23 days. Node runs a timer of more than 2^31 - 1 ms after 1 ms. */
const LONGEST_TIMER_MS = 2_000_000_000;
let opened = 0;

/** One client on one channel. It is never mended: after a failure it is retired, and another is opened. */
export class Connection {
  private readonly client: EventStoreDBClient;
  private readonly channel: Promise<{ close(): void }>;
  private readonly retirement = new AbortController();
  private users = 0;

  constructor(target: Target) {
    this.client = EventStoreDBClient.connectionString(clientString(target));
    // The client's own reconnection misses silent servers, and a failed rediscovery is an unhandled rejection.
    this.client['handleError'] = () => Promise.resolve();
    // Selects the plain append. The batch path ignores deadlines and shares its failures between callers.
    // Dummy credentials would select it too, but would be refused where a certificate identifies the user.
    this.client['supports'] = () => Promise.resolve(false);
    this.channel = this.client['getChannel']();
    this.channel.catch(() => this.retire());
  }

  get retired(): AbortSignal {
    return this.retirement.signal;
  }

  /** Ends as soon as the signal aborts, whether the work heeds it or not. */
  async use<T>(signal: AbortSignal, work: (client: EventStoreDBClient) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    const aborted = new Promise<never>((_resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason as Error), { once: true });
    });
    return Promise.race([aborted, this.hold(signal, work)]);
  }

  retire(): void {
    this.retirement.abort();
    this.closeIfUnused();
  }

  /** An append begun on a closed channel is an unhandled rejection, so the channel outlasts all work on it. */
  private async hold<T>(signal: AbortSignal, work: (client: EventStoreDBClient) => Promise<T>): Promise<T> {
    this.users++;
    try {
      await this.channel;
      signal.throwIfAborted();
      return await work(this.client);
    } finally {
      this.users--;
      this.closeIfUnused();
    }
  }

  private closeIfUnused(): void {
    if (!this.retired.aborted || this.users > 0) return;
    this.channel.then((channel) => channel.close()).catch(() => undefined);
  }
}

export function clientString({ discover, hosts, options }: Target): string {
  const query = Object.entries({
    connectionname: 'grantbook',
    ...options,
    nodepreference: 'leader',
    // One short round, so that a discovery never outlives the call that wanted it by much.
    maxdiscoverattempts: 1,
    discoveryinterval: 1,
    gossiptimeout: 1,
    keepaliveinterval: timerMs(options.keepaliveinterval),
    // gRPC shares a socket, dead or backing off, between channels whose options are equal. This makes them differ.
    keepalivetimeout: timerMs(options.keepalivetimeout) + (opened++ % 1000),
  }).map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  return `esdb${discover ? '+discover' : ''}://${hosts}?${query.join('&')}`;
}

/** -1 and 0 mean "never". The client would turn -1 into a timer that overflows. */
function timerMs(setting: string | undefined): number {
  const milliseconds = Number(setting ?? KEEP_ALIVE_MS);
  return milliseconds > 0 ? Math.min(milliseconds, LONGEST_TIMER_MS) : LONGEST_TIMER_MS;
}
