import { CONNECTIONS, type Load, oneAtATime, post, runCleanLoad } from './load.js';
import type { Listener } from './processes.js';
import { appsWith, basicAuth, tokenForm } from './workload.js';

/** A server, with the means to get a refresh token from it. */
export interface Subject {
  server: Listener;
  scale: number;
  signIn(index: number): Promise<string>;
}

/** Apps from all over the tenant. */
function someApps({ scale }: Subject, count: number): number[] {
  const apps = appsWith('ES256', scale);
  return Array.from({ length: count }, (_, index) => apps[Math.floor((index * apps.length) / count)] as number);
}

/** Gets that many new tokens, and gives a request to introspect each. */
export async function introspections(subject: Subject, count: number): Promise<Buffer[]> {
  const apps = someApps(subject, count);
  const asking = apps.map((app) =>
    post('/oauth/token', { Authorization: basicAuth(app) }, tokenForm(app, subject.scale)),
  );
  const [requests, lastAsked]: [Buffer[], number[]] = [[], []];
  let [next, end] = [0, (): void => undefined];
  await runCleanLoad({
    port: subject.server.port,
    seconds: 60,
    until: new Promise<void>((resolve) => (end = resolve)),
    request(connection, lastBody) {
      const token = /"access_token":"([^"]+)"/.exec(lastBody() ?? '')?.[1];
      if (
        token &&
        requests.push(
          post('/oauth/introspect', { Authorization: basicAuth(lastAsked[connection] as number) }, { token }),
        ) >= count
      )
        end();
      lastAsked[connection] = apps[next % count] as number;
      return asking[next++ % count] as Buffer;
    },
  });
  return requests.slice(0, count);
}

/** Fails the run if an answer lacks the text. */
export function expecting(text: string, next: Load['request']): Load['request'] {
  return (connection, lastBody) => {
    if (lastBody()?.includes(text) === false) throw new Error(`An answer lacks ${text}: ${lastBody()}`);
    return next(connection, lastBody);
  };
}

export const ACTIVE = '"active":true';

const LIVE_TOKENS = 1000;
const liveTokens = new Map<Subject, Buffer[]>();

/** Of the same tokens in every round. */
export async function liveIntrospections(subject: Subject): Promise<Load['request']> {
  const requests = liveTokens.get(subject) ?? (await introspections(subject, LIVE_TOKENS));
  liveTokens.set(subject, requests);
  return expecting(ACTIVE, oneAtATime(requests));
}

/** Each connection rotates the refresh token of a grant of its own. */
export async function refreshes(subject: Subject): Promise<Load['request']> {
  const apps = someApps(subject, CONNECTIONS);
  const sent = await Promise.all(apps.map((app) => subject.signIn(app)));
  return (connection, lastBody) => {
    const successor = /"refresh_token":"([^"]+)"/.exec(lastBody() ?? '')?.[1];
    if (lastBody() !== undefined && (!successor || successor === sent[connection]))
      throw new Error('A refresh token was not rotated');
    const token = (sent[connection] = successor ?? (sent[connection] as string));
    return post(
      '/oauth/token',
      { Authorization: basicAuth(apps[connection] as number) },
      { grant_type: 'refresh_token', refresh_token: token },
    );
  };
}
