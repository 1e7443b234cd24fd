import { cpSync, existsSync, mkdtempSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { masterKeyPath } from '../../src/keyring/master-key.js';
import type { Closer } from '../../src/server/opening/closer.js';
import { openRedis } from '../../src/server/opening/redis.js';
import { dataFile } from '../../src/server/opening/stores.js';
import { Environment } from '../../src/settings/environment.js';
import { readStoreSettings } from '../../src/settings/settings.js';
import { RedisUsageStore } from '../../src/stores/usage/redis.js';
import { SqliteUsageStore } from '../../src/stores/usage/sqlite.js';
import type { UsageStore } from '../../src/stores/usage/usage-store.js';
import { figure } from './figures.js';
import { type Listener, listenerOf, Process, SCRATCH, startRedis } from './processes.js';
import { apiOf, audienceOf, basicAuth, clientOf, emailOf, PASSWORD, REDIRECT_URI, sizeOf } from './workload.js';

const MAIN = fileURLToPath(new URL('../../src/main.js', import.meta.url));
const SEED = fileURLToPath(new URL('./seed.js', import.meta.url));
const ADMIN_SECRET = 'the-admin-secret-of-the-benchmark';

export const ADMIN = { clientId: 'grantbook-admin', clientSecret: ADMIN_SECRET };

/** Seeding takes minutes, so BENCH_SEEDS can name a folder that keeps the seeded tenants between runs. */
const SEEDS = process.env.BENCH_SEEDS ?? SCRATCH;

/** Node's default is too small for a million users. */
export const LARGE_HEAP = { NODE_OPTIONS: '--max-old-space-size=8192' };

async function dataFolder(scale: number, users: number): Promise<string> {
  const seeded = join(SEEDS, `seed-${scale}-${users}`);
  if (!existsSync(seeded)) {
    console.error(`Seeding a tenant of ${scale} times the usual size, with ${figure(users)} users.`);
    const partial = mkdtempSync(`${seeded}-`);
    await new Process(
      process.execPath,
      [SEED, partial, String(scale), ADMIN_SECRET, String(users)],
      LARGE_HEAP,
    ).succeeded();
    renameSync(partial, seeded);
  }
  const copy = mkdtempSync(join(SCRATCH, 'data-'));
  cpSync(seeded, copy, { recursive: true });
  return copy;
}

/** The whole product with its default settings, on a seeded tenant. */
export class Grantbook {
  server!: Listener;
  private adminToken: string | undefined;

  private constructor(
    readonly scale: number,
    private readonly env: Record<string, string>,
    private readonly redis: Listener | undefined,
  ) {}

  static async start(
    scale: number,
    stores: 'embedded' | 'Redis',
    more: Record<string, string> = {},
    users = sizeOf(scale).users,
  ): Promise<Grantbook> {
    const redis = stores === 'Redis' ? await startRedis() : undefined;
    const env = {
      GRANTBOOK_DATA_DIR: await dataFolder(scale, users),
      ...(redis && { GRANTBOOK_REDIS_URL: `redis://127.0.0.1:${redis.port}` }),
      ...more,
    };
    const grantbook = new Grantbook(scale, env, redis);
    await grantbook.serve();
    return grantbook;
  }

  async serve(more: Record<string, string> = {}): Promise<void> {
    this.adminToken = undefined;
    this.server = await listenerOf(
      (port) => new Process(process.execPath, [MAIN, 'serve'], { ...this.env, ...more, GRANTBOOK_PORT: String(port) }),
    );
  }

  /** Gives the peak memory of that process, in MiB. */
  rebuild(): Promise<number> {
    return new Process(process.execPath, [MAIN, 'rebuild'], this.env).succeeded();
  }

  /** Stops the node and copies its ledger. From then on it is started on that EventStoreDB. */
  async migrateTo(url: string): Promise<void> {
    await this.server.process.stop();
    this.env.GRANTBOOK_EVENTSTORE_URL = url;
    this.env.GRANTBOOK_MASTER_KEY_FILE = masterKeyPath(this.env.GRANTBOOK_DATA_DIR as string);
    await new Process(process.execPath, [MAIN, 'migrate'], this.env).succeeded();
  }

  /** A command that calls this server as its admin. */
  command(...args: string[]): Process {
    return new Process(process.execPath, [MAIN, ...args], {
      GRANTBOOK_URL: this.server.url,
      GRANTBOOK_CLIENT_ID: ADMIN.clientId,
      GRANTBOOK_CLIENT_SECRET: ADMIN.clientSecret,
    });
  }

  /** After a rebuild the node reads every document afresh, which is part of what a rebuild costs it. */
  async reloaded(): Promise<void> {
    await this.call('/health/ready');
    while (/^grantbook_read_models_loading 1/m.test(await (await this.call('/metrics')).text())) await sleep(500);
  }

  async stop(): Promise<void> {
    await this.server.process.stop();
    await this.redis?.process.stop();
  }

  async tokens(
    authorization: string,
    form: Record<string, string>,
  ): Promise<{ access_token: string; refresh_token: string }> {
    const answer = await this.call('/oauth/token', {
      method: 'POST',
      headers: { authorization },
      body: new URLSearchParams(form),
    });
    return answer.json() as Promise<{ access_token: string; refresh_token: string }>;
  }

  /** Reads the answer to its end. */
  async admin(method: string, path: string, body?: object): Promise<void> {
    await (await this.callAdmin(method, path, body)).body?.pipeTo(new WritableStream());
  }

  async read(path: string): Promise<unknown> {
    return (await this.callAdmin('GET', path)).json();
  }

  async openUsageStore(closer: Closer): Promise<UsageStore> {
    const settings = readStoreSettings(new Environment(this.env));
    if (settings.redis) return new RedisUsageStore(await openRedis(settings, 'all', closer));
    const store = new SqliteUsageStore(dataFile(settings, 'usage.db'));
    closer.add(() => store.close());
    return store;
  }

  private async callAdmin(method: string, path: string, body?: object): Promise<Response> {
    this.adminToken ??= (
      await this.tokens(`Basic ${btoa(`grantbook-admin:${ADMIN_SECRET}`)}`, { grant_type: 'client_credentials' })
    ).access_token;
    const headers = { authorization: `Bearer ${this.adminToken}`, 'content-type': 'application/json' };
    return this.call(`/admin/v1${path}`, { method, headers, body: JSON.stringify(body) });
  }

  /** A whole code flow, of the user and the app with this number. Gives the refresh token. */
  async signIn(index: number): Promise<string> {
    const request = {
      response_type: 'code',
      client_id: clientOf(index).id,
      redirect_uri: REDIRECT_URI,
      resource: audienceOf(apiOf(index, this.scale)),
    };
    const page = await this.call(`/oauth/authorize?${new URLSearchParams(request).toString()}`);
    const form = new URLSearchParams({ email: emailOf(index), password: PASSWORD });
    for (const [, name = '', value = ''] of (await page.text()).matchAll(/type="hidden" name="(\w+)" value="([^"]+)"/g))
      form.set(name, value);
    const cookie = page.headers
      .getSetCookie()
      .map((each) => each.split(';')[0])
      .join('; ');
    const redirect = await this.call('/oauth/sign-in', { method: 'POST', headers: { cookie }, body: form });
    const code = new URL(redirect.headers.get('location') ?? '').searchParams.get('code') ?? '';
    return (await this.tokens(basicAuth(index), { grant_type: 'authorization_code', code, redirect_uri: REDIRECT_URI }))
      .refresh_token;
  }

  private async call(path: string, request?: RequestInit): Promise<Response> {
    const answer = await fetch(this.server.url + path, { ...request, redirect: 'manual' });
    if (answer.status >= 400) throw new Error(`${path} answered ${answer.status}: ${await answer.text()}`);
    return answer;
  }
}
