import type { Redis } from 'ioredis';
import { Misconfigured, type Warn } from '../../domain/misconfigured.js';
import type { RedisAddress, RedisHost } from '../../settings/redis-url.js';
import { tlsOptions } from './client.js';
import { evictionProblem } from './eviction-guard.js';
import { explainFailure, refusesCommand, refusesCredentials } from './failures.js';
import { infoField } from './info.js';
import { visit } from './visit.js';

/**
 * Goes the way that the client will go, from the URL's hosts to the masters, and says what is wrong on it. The client
 * itself retries for ever and hides most causes. One host that leads to good masters is enough.
 */
export async function checkDeployment(address: RedisAddress, warn: Warn): Promise<void> {
  const checkFrom = async (host: RedisHost): Promise<void> => {
    const masters = await findMasters(address, host, warn);
    await Promise.all(masters.map((master) => signIn(address, master, (server) => checkMaster(address, server))));
  };
  try {
    await Promise.any(address.hosts.map(checkFrom));
  } catch (error) {
    const errors = (error as AggregateError).errors as Error[];
    throw (
      errors.map(explainFailure).find((failure) => failure instanceof Misconfigured) ??
      explainFailure(errors[0] as Error)
    );
  }
}

function signIn<T>(address: RedisAddress, host: RedisHost, work: (server: Redis) => Promise<T>): Promise<T> {
  const { username, password } = address;
  return visit({ ...host, username, password, tls: tlsOptions(address) }, work);
}

async function findMasters(address: RedisAddress, host: RedisHost, warn: Warn): Promise<RedisHost[]> {
  if (address.topology === 'single') return [host];
  if (address.topology === 'sentinel') return [await askSentinel(address, host, warn)];
  return signIn(address, host, async (server) => {
    requireNoSentinel(await server.info());
    const [slots] = await Promise.all([server.cluster('SLOTS'), server.cluster('INFO')]);
    const masters = slots.map(([, , master]) => ({ host: master?.[0] || host.host, port: Number(master?.[1]) }));
    return [...new Map(masters.map((master) => [`${master.host}:${master.port}`, master])).values()];
  });
}

async function askSentinel(address: RedisAddress, host: RedisHost, warn: Warn): Promise<RedisHost> {
  const name = address.masterName as string;
  const ask = async (sentinel: Redis): Promise<RedisHost> => {
    const master = (await sentinel.call('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', name)) as [string, string] | null;
    if (!master) {
      throw new Misconfigured(
        'Sentinel knows no master of the name in GRANTBOOK_REDIS_URL: use one that SENTINEL MASTERS lists.',
      );
    }
    await sentinel.call('SENTINEL', 'SENTINELS', name);
    await sentinel.subscribe('+switch-master').catch((error: Error) => {
      if (refusesCommand(error))
        warn("Failovers will be noticed late: add +subscribe &+switch-master to Sentinel's ACL.");
    });
    return { host: master[0], port: Number(master[1]) };
  };
  return visit({ ...host, password: address.sentinelPassword, tls: tlsOptions(address) }, ask).catch(explainSentinel);
}

function explainSentinel(error: Error): never {
  if (refusesCredentials(error)) {
    throw new Misconfigured(
      'Sentinel refuses the credentials: check that GRANTBOOK_REDIS_URL lists Sentinels, and gives their password as ?sentinelPassword=.',
    );
  }
  if (!refusesCommand(error)) throw error;
  throw new Misconfigured(
    error.message.startsWith('NOPERM')
      ? "Sentinel refuses a command: add +sentinel|get-master-addr-by-name +sentinel|sentinels to its default user's ACL."
      : "This Redis is not a Sentinel: list the Sentinels in GRANTBOOK_REDIS_URL, or remove +sentinel and the master's name.",
  );
}

async function checkMaster({ db }: RedisAddress, server: Redis): Promise<void> {
  const report = await server.info();
  requireNoSentinel(report);
  if (parseInt(infoField(report, 'redis_version') ?? '') < 7)
    throw new Misconfigured('Redis must be version 7 or later.');
  const problem = evictionProblem(report);
  if (problem) throw problem;
  // ioredis carries on in database 0 when it cannot select the one it was given.
  if (db !== 0) await server.select(db).catch(explainSelect);
}

function requireNoSentinel(report: string): void {
  if ((infoField(report, 'redis_mode') ?? infoField(report, 'server_mode')) !== 'sentinel') return;
  throw new Misconfigured(
    "This Redis is a Sentinel: write GRANTBOOK_REDIS_URL as redis+sentinel://host:26379/NAME, with the master's name.",
  );
}

function explainSelect(error: Error): never {
  if (!error.message.startsWith('ERR') || refusesCommand(error)) throw error;
  throw new Misconfigured('Redis does not have the database number in GRANTBOOK_REDIS_URL.');
}
