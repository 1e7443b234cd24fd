import type { FieldError } from '../domain/refusal.js';
import { Fatal } from '../domain/unavailable.js';
import type { Page } from '../views/page.js';
import { type AdminToken, requestAdminToken } from './admin-token.js';
import { reach, serverUrl } from './server-connection.js';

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

/** The admin API, for the commands that call a server. */
export class AdminClient {
  private constructor(
    private readonly url: string,
    private token: AdminToken,
  ) {}

  static async connect(): Promise<AdminClient> {
    const url = serverUrl();
    return new AdminClient(url, await requestAdminToken(url));
  }

  async call(method: string, path: string, { query = {}, headers, body }: CallOptions = {}): Promise<Response> {
    const given = Object.entries(query).flatMap(([name, value]) =>
      value === undefined ? [] : [[name, String(value)] as [string, string]],
    );
    const send = async (): Promise<Response> =>
      reach(`${this.url}/admin/v1${path}?${new URLSearchParams(given).toString()}`, {
        method,
        headers: {
          ...(await this.token(method, `/admin/v1${path}`)),
          ...(body !== undefined && { 'content-type': 'application/json' }),
          ...headers,
        },
        body: body instanceof Uint8Array ? body : JSON.stringify(body),
      });
    let answer = await send();
    // A long command can outlive its token. A 401 has changed nothing, so the call is safe to repeat.
    if (answer.status === 401) {
      await answer.body?.cancel();
      this.token = await requestAdminToken(this.url, true);
      answer = await send();
    }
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
