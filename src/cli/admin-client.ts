import { ADMIN_AUDIENCE } from '../domain/built-ins.js';
import { webUrlProblem } from '../domain/identifier.js';
import type { FieldError } from '../domain/refusal.js';
import { Fatal } from '../domain/unavailable.js';
import { badSetting, Environment } from '../settings/environment.js';
import type { Page } from '../views/page.js';

export type QueryValues = Record<string, string | number | boolean | undefined>;

export interface CallOptions {
  query?: QueryValues;
  headers?: Record<string, string>;
  /** Bytes are sent as they are; anything else as JSON. */
  body?: unknown;
}

/** The server's own refusal. */
export class Refused extends Fatal {
  constructor(readonly problem: { detail: string; code: string; errors?: FieldError[] }) {
    super(problem.detail);
  }
}

export class Unreachable extends Fatal {}

/** The admin API, for the commands that call a server. */
export class AdminClient {
  private constructor(
    private readonly url: string,
    private readonly token: string,
  ) {}

  static async connect(): Promise<AdminClient> {
    const env = Environment.load();
    const url = (env.text('URL') ?? 'http://127.0.0.1:4000').replace(/(?<!\/)\/+$/, '');
    const problem = webUrlProblem(url);
    if (problem) throw badSetting('URL', problem);
    const [clientId, secret] = [env.text('CLIENT_ID'), env.secret('CLIENT_SECRET')];
    if (!clientId || !secret)
      throw badSetting('CLIENT_ID', 'and GRANTBOOK_CLIENT_SECRET must be those of an app attached to the admin API');

    const body = new URLSearchParams({
      grant_type: 'client_credentials',
      resource: ADMIN_AUDIENCE,
      client_id: clientId,
      client_secret: secret,
    });
    const answer = await reach(`${url}/oauth/token`, { method: 'POST', body });
    const json = (await answer.json().catch(() => ({}))) as { access_token?: string; error_description?: string };
    if (json.access_token) return new AdminClient(url, json.access_token);
    throw new Fatal(
      `GRANTBOOK_URL gave no admin token: ${json.error_description ?? `it answered ${answer.status}, so it may not be Grantbook`}`,
    );
  }

  async call(method: string, path: string, { query = {}, headers, body }: CallOptions = {}): Promise<Response> {
    const given = Object.entries(query).flatMap(([name, value]) =>
      value === undefined ? [] : [[name, String(value)] as [string, string]],
    );
    const answer = await reach(`${this.url}/admin/v1${path}?${new URLSearchParams(given).toString()}`, {
      method,
      headers: {
        authorization: `Bearer ${this.token}`,
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: body instanceof Uint8Array ? body : JSON.stringify(body),
    });
    if (answer.ok) return answer;
    const problem = (await answer.json().catch(() => undefined)) as Refused['problem'] | undefined;
    throw problem?.detail ? new Refused(problem) : new Fatal(`The server answered ${answer.status}.`);
  }

  async json<T>(method: string, path: string, options?: CallOptions): Promise<T> {
    const answer = await this.call(method, path, options);
    return (answer.json() as Promise<T>).catch(() => {
      throw new Fatal("The server's answer is cut short, or is not JSON.");
    });
  }

  /** Every page as one, or just the first `most` items. */
  async list<P extends Page<unknown>>(path: string, query: QueryValues, most = Infinity): Promise<P> {
    const items: unknown[] = [];
    for (let cursor: string | undefined; ;) {
      const page = await this.json<P>('GET', path, {
        query: { ...query, cursor, limit: Math.min(1000, most - items.length) },
      });
      items.push(...page.items);
      if (!page.nextCursor || items.length >= most) return { ...page, items };
      cursor = page.nextCursor;
    }
  }
}

/** Redirects are not followed: they would take the credentials elsewhere. */
async function reach(url: string, request: RequestInit): Promise<Response> {
  try {
    return await fetch(url, { ...request, redirect: 'manual' });
  } catch (error) {
    const { message, cause } = error as Error & { cause?: Error };
    throw new Unreachable(`Cannot reach ${new URL(url).origin} (GRANTBOOK_URL): ${cause?.message || message}`);
  }
}
