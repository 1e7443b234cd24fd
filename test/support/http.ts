import { type ClientRequest, type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http';
import { text as readText } from 'node:stream/consumers';

export type Headers = Record<string, string>;

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
  /** The parsed body, when it is JSON. */
  body: any;
}

export interface RequestOptions {
  method?: string;
  headers?: Headers;
  body?: string | Buffer;
}

/** On node:http, because fetch will not send a Host header or a body that is held back. */
export function send(url: string, { method = 'GET', headers, body }: RequestOptions = {}): Promise<Answer> {
  const length: Headers = body === undefined ? {} : { 'content-length': String(Buffer.byteLength(body)) };
  const { outgoing, answer } = beginRequest(url, method, { ...length, ...headers });
  outgoing.end(body);
  return answer;
}

/** Leaves the body to the caller. */
export function beginRequest(
  url: string,
  method: string,
  headers: Headers,
): { outgoing: ClientRequest; answer: Promise<Answer> } {
  const outgoing = request(url, { method, headers });
  const incoming = new Promise<IncomingMessage>((resolve, reject) => {
    outgoing.on('response', resolve).on('error', reject);
  });
  return { outgoing, answer: incoming.then(readAnswer) };
}

async function readAnswer(incoming: IncomingMessage): Promise<Answer> {
  const text = await readText(incoming);
  const isJson = text !== '' && /[/+]json\s*(;|$)/.test(incoming.headers['content-type'] ?? '');
  return { status: incoming.statusCode!, headers: incoming.headers, text, body: isJson ? JSON.parse(text) : undefined };
}

/** For the steps that set a test up: gives the body, or fails with the server's own explanation. */
export function bodyOf(answer: Answer, status = 200): any {
  if (answer.status !== status) throw new Error(`Expected status ${status}, got ${answer.status}: ${answer.text}`);
  return answer.body;
}
