import { setTimeout as pause } from 'node:timers/promises';
import { AccessDeniedError, type BaseOptions, type EventStoreDBClient, NotLeaderError } from '@eventstore/db-client';
import { Misconfigured } from '../../../domain/misconfigured.js';
import { Refusal } from '../../../domain/refusal.js';
import { Fatal, Unavailable } from '../../../domain/unavailable.js';
import type { Target } from './connection-string.js';
import { Connection } from './connection.js';

export const PATIENCE_MS = 4000;
const PAUSES_BEFORE_ATTEMPTS_MS = [0, 0, 100, 300, 600];

export interface Attempt {
  client: EventStoreDBClient;
  /** For every call on the client: the leader, the credentials and the deadline. */
  options: BaseOptions;
  /** Aborts when the attempt is over, for whatever reason. */
  signal: AbortSignal;
  /** Aborts when the connection has been given up. */
  retired: AbortSignal;
  /** The server is still sending, so the attempt's time starts again. */
  progressed: () => void;
  /** From here on, silence is no fault. */
  liftDeadline: () => void;
}

/** Calls the leader with a deadline, and again on a new connection when a call fails. */
export class Calls {
  private connection: Connection | undefined;
  private leader: string | undefined;
  private everAnswered = false;
  private readonly running = new Set<AbortController>();
  private isClosed = false;

  constructor(private readonly target: Target) {}

  get closed(): boolean {
    return this.isClosed;
  }

  /** The work must be safe to repeat, because the outcome of a failed attempt is unknown. */
  async run<T>(work: (attempt: Attempt) => Promise<T>, patienceMs = PATIENCE_MS): Promise<T> {
    const giveUpAt = performance.now() + patienceMs;
    let failure: unknown;
    for (const pauseMs of PAUSES_BEFORE_ATTEMPTS_MS) {
      const leftMs = giveUpAt - performance.now() - pauseMs;
      if (leftMs <= 0) break;
      if (pauseMs > 0) await pause(pauseMs);
      if (this.closed) throw new Unavailable('The connection to EventStoreDB is closed');
      try {
        return await this.attempt(work, Math.ceil(Math.min(leftMs, patienceMs / 2)));
      } catch (error) {
        if (isVerdict(error)) throw error;
        if (error instanceof AccessDeniedError) throw this.denial();
        failure = error;
      }
    }
    throw explain(describe(failure));
  }

  close(): void {
    this.isClosed = true;
    for (const attempt of this.running) attempt.abort(new Error('the connection is closed'));
    this.connection?.retire();
  }

  private async attempt<T>(work: (attempt: Attempt) => Promise<T>, deadline: number): Promise<T> {
    const connection = this.connect();
    const ending = new AbortController();
    // Reads ignore the client's deadline, and discovery comes before it.
    const timer = setTimeout(() => ending.abort(new Error('it did not answer in time')), deadline);
    this.running.add(ending);
    try {
      const result = await connection.use(ending.signal, (client) =>
        work({
          client,
          options: { requiresLeader: true, credentials: this.target.credentials, deadline },
          signal: ending.signal,
          retired: connection.retired,
          progressed: () => void timer.refresh(),
          liftDeadline: () => clearTimeout(timer),
        }),
      );
      this.everAnswered = true;
      return result;
    } catch (error) {
      if (error instanceof NotLeaderError && connection === this.connection) {
        this.leader = `${error.leader.address}:${error.leader.port}`;
      }
      if (!isVerdict(error)) connection.retire();
      throw error;
    } finally {
      clearTimeout(timer);
      this.running.delete(ending);
      ending.abort(ATTEMPT_OVER);
    }
  }

  private connect(): Connection {
    if (this.connection && !this.connection.retired.aborted) return this.connection;
    // A redirection counts once: when that node fails too, the configured ones are asked again.
    const target = this.leader ? { ...this.target, discover: false, hosts: this.leader } : this.target;
    this.leader = undefined;
    return (this.connection = new Connection(target));
  }

  /** A wrong setting stops the start, but a password changed later must not stop a node that is issuing tokens. */
  private denial(): Error {
    const message =
      this.target.options.tls === 'false'
        ? 'EventStoreDB denied access, and no credentials are sent without TLS: remove tls=false from GRANTBOOK_EVENTSTORE_URL.'
        : 'EventStoreDB denied access: check the user name and password in GRANTBOOK_EVENTSTORE_URL, and their rights.';
    return this.everAnswered ? new Misconfigured(message) : new Fatal(message);
  }
}

const ATTEMPT_OVER = new Error('the attempt is over');

function isVerdict(error: unknown): boolean {
  return error instanceof Refusal || error instanceof Fatal || error instanceof Unavailable;
}

/** gRPC passes on a TLS failure only as text. */
function explain(failure: string): Unavailable {
  if (/wrong version number|packet length too long/.test(failure)) {
    return new Misconfigured(
      'EventStoreDB does not use TLS: turn it on, or add tls=false to GRANTBOOK_EVENTSTORE_URL.',
    );
  }
  const [problem] =
    /self.signed certificate|unable to (?:verify the first|get local issuer) certificate|certificate has expired|does not match certificate's altnames/.exec(
      failure,
    ) ?? [];
  if (!problem) return new Unavailable(`EventStoreDB is unavailable: ${failure}`);
  return new Misconfigured(
    `EventStoreDB's certificate is not trusted (${problem}): check the host and tlsCAFile in GRANTBOOK_EVENTSTORE_URL.`,
  );
}

function describe(failure: unknown): string {
  return String((failure as Error | undefined)?.message)
    .replaceAll(/\s+/g, ' ')
    .trim();
}
