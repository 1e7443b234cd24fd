import { connect as connectWithTls } from 'node:tls';
import { Redis, type RedisOptions } from 'ioredis';
import { Misconfigured } from '../../domain/misconfigured.js';
import type { RedisHost } from '../../settings/redis-url.js';
import { explainFailure } from './failures.js';
import { CONNECT_MS } from './time-limits.js';

type Destination = RedisHost & Pick<RedisOptions, 'username' | 'password' | 'tls'>;

/** Works on one server over a connection of its own, which is tried once and fails with the real cause. */
export async function visit<T>(destination: Destination, work: (server: Redis) => Promise<T>): Promise<T> {
  const server = await connectOnce(destination).catch(async (error: Error) => {
    throw (await tlsMismatch(destination, error)) ?? error;
  });
  try {
    return await work(server);
  } finally {
    server.disconnect();
  }
}

async function connectOnce(destination: Destination): Promise<Redis> {
  const server = new Redis({
    ...destination,
    lazyConnect: true,
    enableReadyCheck: false,
    retryStrategy: null,
    maintNotifications: 'disabled',
    connectTimeout: CONNECT_MS,
    commandTimeout: CONNECT_MS,
    disconnectTimeout: 0,
  });
  let cause: Error | undefined;
  server.on('error', (error: Error) => (cause ??= error));
  await server.connect().catch((error: Error) => Promise.reject(cause ?? error));
  return server;
}

/**
 * A mismatch looks like a reset or a silence, and so does a server that is starting. Only an answer in the other
 * protocol proves it. No credentials are sent that way.
 */
async function tlsMismatch({ host, port, tls }: Destination, error: Error): Promise<Misconfigured | undefined> {
  const { syscall } = error as NodeJS.ErrnoException;
  const wasAnswered = error.name === 'ReplyError' || (tls && explainFailure(error) instanceof Misconfigured);
  if (wasAnswered || syscall === 'getaddrinfo' || /ECONNREFUSED|UNREACH/.test(error.message)) return undefined;
  if (tls) {
    if (!(await answersPlainly({ host, port }))) return undefined;
    return new Misconfigured(
      `Redis at ${host}:${port} does not use TLS: name its TLS port in GRANTBOOK_REDIS_URL, or change rediss to redis.`,
    );
  }
  if (!(await answersTls({ host, port }))) return undefined;
  return new Misconfigured(`Redis at ${host}:${port} uses TLS: change redis to rediss in GRANTBOOK_REDIS_URL.`);
}

function answersPlainly(host: RedisHost): Promise<boolean> {
  return connectOnce(host).then(
    (server) => {
      server.disconnect();
      return true;
    },
    (error: Error) => error.name === 'ReplyError',
  );
}

/** A certificate that is refused shows TLS as well as one that is accepted. */
function answersTls(host: RedisHost): Promise<boolean> {
  const socket = connectWithTls({ ...host, timeout: CONNECT_MS });
  return new Promise<boolean>((resolve) => {
    socket.on('secureConnect', () => resolve(true)).on('timeout', () => resolve(false));
    socket.on('error', () => resolve(Boolean(socket.authorizationError)));
  }).finally(() => socket.destroy());
}
