import { type Answer, type Headers, type RequestOptions, send } from './http.js';
import { FORM, formOf, type Params } from './tokens.js';

export interface Site {
  url: string;
  issuer: string;
}

export type Page = Answer;

export interface Form {
  action: string;
  /** Every named input, with the value that the page gave it. */
  fields: Record<string, string>;
}

/** A browser without JavaScript. It keeps cookies, and follows redirects until one leaves the server. */
export class UserAgent {
  constructor(
    readonly server: Site,
    private readonly headers: Headers = {},
    readonly cookies = new Map<string, string>(),
  ) {}

  /** The same browser, when a load balancer picks another node. */
  at(node: Site): UserAgent {
    return new UserAgent(node, this.headers, this.cookies);
  }

  /** Another browser, with the cookies that this one has now. */
  copy(): UserAgent {
    return new UserAgent(this.server, this.headers, new Map(this.cookies));
  }

  get(url: string, query?: Params): Promise<Page> {
    return this.visit(query ? `${url}?${formOf(query)}` : url);
  }

  post(url: string, fields: Params): Promise<Page> {
    return this.visit(url, { method: 'POST', headers: FORM, body: formOf(fields) });
  }

  submit(page: Page, fields: Params = {}): Promise<Page> {
    const form = formOn(page);
    return this.post(form.action, { ...form.fields, ...fields });
  }

  private async visit(url: string, options: RequestOptions = {}): Promise<Page> {
    const target = this.onServer(url);
    if (!target) throw new Error(`${url} is not on the server under test`);
    const cookie = [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ');
    const headers = { ...this.headers, ...(cookie && { cookie }), ...options.headers };
    const answer = await send(target, { ...options, headers });
    answer.headers['set-cookie']?.forEach((line) => this.keep(line));
    const { location } = answer.headers;
    return location && this.onServer(location) ? this.visit(location) : answer;
  }

  private onServer(url: string): string | undefined {
    const { origin, pathname, search } = new URL(url, this.server.url);
    const isOurs = origin === this.server.url || origin === new URL(this.server.issuer).origin;
    return isOurs ? this.server.url + pathname + search : undefined;
  }

  // Lifetimes are ignored, so that tests show what the server itself enforces.
  private keep(line: string): void {
    const [, name, value] = /^([^=]+)=([^;]*)/.exec(line)!;
    if (value) this.cookies.set(name!, value);
    else this.cookies.delete(name!);
  }
}

export function formOn(page: Page): Form {
  const tag = /<form\b[^>]*>/.exec(page.text)?.[0];
  if (!tag) throw new Error(`Expected a form, got ${page.status}: ${page.headers.location ?? page.text}`);
  const inputs = page.text.match(/<input\b[^>]*>/g) ?? [];
  return {
    action: attributeOf(tag, 'action'),
    fields: Object.fromEntries(inputs.map((input) => [attributeOf(input, 'name'), attributeOf(input, 'value')])),
  };
}

/** What the user is looking at: `sign-in`, `consent`, `sign-out`, `redirect`, or else the status. */
export function kindOf(page: Page): string {
  if (page.headers.location) return 'redirect';
  return /<form\b[^>]*action="[^"]*\/oauth\/(sign-in|consent|sign-out)\b/.exec(page.text)?.[1] ?? String(page.status);
}

const CHARACTERS: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'" };

function attributeOf(tag: string, name: string): string {
  const value = new RegExp(`\\s${name}="([^"]*)"`).exec(tag)?.[1] ?? '';
  return value.replace(/&(amp|lt|gt|quot|#39);/g, (_, entity: string) => CHARACTERS[entity]!);
}
