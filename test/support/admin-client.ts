import { randomBytes } from 'node:crypto';
import { type Answer, bodyOf, type Headers, send } from './http.js';
import { type Credentials, getToken } from './tokens.js';

export const ADMIN_AUDIENCE = 'urn:grantbook:admin';
export const ADMIN: Credentials = { clientId: 'grantbook-admin', clientSecret: 'admin-secret-known-to-the-tests' };

export interface Api {
  id: string;
  identifier: string;
  [field: string]: any;
}

export interface App extends Credentials {
  name: string;
  [field: string]: any;
}

/** Lets the tests of one file share a server without sharing entities. */
export const uniqueName = (prefix: string): string => `${prefix}-${randomBytes(5).toString('hex')}`;
export const uniqueAudience = (): string => `https://${uniqueName('api')}.example.com`;

export const attachment = (api: Api, ...scopes: string[]) => ({ audience: api.identifier, scopes });

export const revisionOf = (answer: Answer): number => Number(answer.headers['grantbook-revision']);

export const withoutUsage = (answer: unknown): any =>
  JSON.parse(JSON.stringify(answer, (key, value) => (key === 'lastUsedAt' ? undefined : value)));

export async function adminOf(server: { url: string }, client = ADMIN, scope?: string): Promise<AdminClient> {
  const token = await getToken(server, client, { resource: ADMIN_AUDIENCE, ...(scope && { scope }) });
  return new AdminClient(server, token);
}

/** The verbs give the answer whatever its status. The other methods set tests up, and throw on a refusal. */
export class AdminClient {
  constructor(
    private readonly server: { url: string },
    readonly token: string,
  ) {}

  get = (path: string, headers?: Headers) => this.request('GET', path, undefined, headers);
  post = (path: string, body?: unknown, headers?: Headers) => this.request('POST', path, body, headers);
  put = (path: string, body?: unknown, headers?: Headers) => this.request('PUT', path, body, headers);
  patch = (path: string, body?: unknown, headers?: Headers) => this.request('PATCH', path, body, headers);
  delete = (path: string, headers?: Headers) => this.request('DELETE', path, undefined, headers);

  /** A Buffer is sent as it is; any other body as JSON. */
  request(method: string, path: string, body?: unknown, headers?: Headers): Promise<Answer> {
    const type: Headers = body === undefined ? {} : { 'content-type': 'application/json' };
    return send(`${this.server.url}/admin/v1${path}`, {
      method,
      headers: { authorization: `Bearer ${this.token}`, ...type, ...headers },
      body: Buffer.isBuffer(body) ? body : JSON.stringify(body),
    });
  }

  /** Without an app's or a secret's `lastUsedAt`, which changes by itself a moment after a token. `get` has it. */
  async read(path: string): Promise<any> {
    const body = bodyOf(await this.get(path));
    return path.startsWith('/apps') ? withoutUsage(body) : body;
  }

  /** The items of every page. */
  async list(path: string, query: Record<string, string> = {}): Promise<any[]> {
    const items = [];
    const params = new URLSearchParams({ limit: '1000', ...query });
    for (;;) {
      const page = await this.read(`${path}?${params}`);
      items.push(...page.items);
      if (!page.nextCursor) return items;
      params.set('cursor', page.nextCursor);
    }
  }

  async createApi(scopes: string[] = ['read', 'write'], fields: object = {}): Promise<Api> {
    const api = { name: 'Test API', identifier: uniqueAudience(), scopes: scopes.map((name) => ({ name })), ...fields };
    return bodyOf(await this.post('/apis', api), 201);
  }

  async createApp(apis: { audience: string; scopes: string[] }[] = [], fields: object = {}): Promise<App> {
    const app = { name: uniqueName('app'), grantTypes: ['client_credentials'], apis, ...fields };
    return bodyOf(await this.post('/apps', app), 201);
  }

  eventsAfter(revision: number): Promise<any[]> {
    return this.list('/audit/events', revision > 0 ? { after: String(revision) } : {});
  }

  /** The revision of the ledger's last event. */
  async revision(): Promise<number> {
    return (await this.eventsAfter(0)).at(-1).revision;
  }
}
