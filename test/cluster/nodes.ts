import { randomBytes } from 'node:crypto';
import { AdminClient, type Api, type App, attachment } from '../support/admin-client.js';
import { type Answer, bodyOf, send } from '../support/http.js';
import type { Env } from '../support/program.js';
import { type Server, startServer } from '../support/server.js';
import { requestToken } from '../support/tokens.js';
import { waitFor } from '../support/wait-for.js';

export const newMasterKey = (): string => randomBytes(32).toString('base64');

/** What the nodes of one deployment have in common. Without an event store they also need one data folder. */
export function sharedSettings(redis: { url: string }, eventStore?: { url: string }): Env {
  return {
    GRANTBOOK_ISSUER: 'https://auth.example.com',
    GRANTBOOK_MASTER_KEY: newMasterKey(),
    GRANTBOOK_REDIS_URL: redis.url,
    GRANTBOOK_EVENTSTORE_URL: eventStore?.url,
  };
}

/** It has no event store's address, and an empty data folder. */
export function startTokensNode(env: Env): Promise<Server> {
  return startServer({ env: { ...env, GRANTBOOK_ROLE: 'tokens', GRANTBOOK_EVENTSTORE_URL: undefined } });
}

/** An app attached to an API of its own. */
export class Access {
  private constructor(
    readonly api: Api,
    readonly app: App,
  ) {}

  static async create(admin: AdminClient): Promise<Access> {
    const api = await admin.createApi(['read', 'write'], { signingAlg: 'ES256' });
    return new Access(api, await admin.createApp([attachment(api, 'read')]));
  }

  attach = (admin: AdminClient) => admin.post(`/apps/${this.app.clientId}/apis`, attachment(this.api, 'read'));
  detach = (admin: AdminClient) => admin.delete(`/apps/${this.app.clientId}/apis/${this.api.id}`);
  request = (node: Server) => requestToken(node, this.app, { resource: this.api.identifier });

  async token(node: Server): Promise<string> {
    return bodyOf(await this.request(node)).access_token;
  }

  /** The first answer that is not a 503. */
  afterRecovery(node: Server): Promise<Answer> {
    return firstAvailable(() => this.request(node));
  }
}

/** The admin API checks its tokens live, so it shows whether earlier tokens have ended. */
export async function isActive(node: Server, adminToken: string): Promise<boolean> {
  const answer = await firstAvailable(() => new AdminClient(node, adminToken).get('/apis?limit=1'));
  expect([200, 401]).toContain(answer.status);
  return answer.status === 200;
}

export function firstAvailable(ask: () => Promise<Answer>): Promise<Answer> {
  return waitFor('an answer other than 503', async () => {
    const answer = await ask();
    return answer.status !== 503 && answer;
  });
}

export function expectUnavailable(answer: Answer): void {
  expect({ status: answer.status, retryAfter: answer.headers['retry-after'] }).toEqual({
    status: 503,
    retryAfter: expect.stringMatching(/^\d+$/),
  });
  expect(answer.body).not.toHaveProperty('access_token');
}

export async function metricOf(node: Server, name: string): Promise<number> {
  const { text } = await send(`${node.url}/metrics`);
  const sample = new RegExp(`^${name}(?:\\{.*\\})? (\\S+)$`, 'm').exec(text);
  if (!sample) throw new Error(`No metric ${name} in:\n${text}`);
  return Number(sample[1]);
}

/** Stops the processes for as long as the action takes, so that they can play no part in it. */
export async function whileFrozen(nodes: Server[], action: () => Promise<void>): Promise<void> {
  for (const node of nodes) process.kill(node.pid!, 'SIGSTOP');
  try {
    await action();
  } finally {
    for (const node of nodes) process.kill(node.pid!, 'SIGCONT');
  }
}
