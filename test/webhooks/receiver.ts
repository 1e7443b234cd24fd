import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import type { AdminClient } from '../support/admin-client.js';
import { onCleanUp } from '../support/clean-up.js';
import { bodyOf } from '../support/http.js';
import { waitFor } from '../support/wait-for.js';

/** A system that is told of events. It keeps what it is sent, and checks it with the Standard Webhooks library. */
export class Receiver {
  /** `null` never answers. */
  status: number | null = 204;
  readonly requests: { headers: Record<string, string>; body: string; status: number | null }[] = [];
  id!: string;
  secret!: string;
  url!: string;

  static async start(): Promise<Receiver> {
    const receiver = new Receiver();
    const server = createServer(async (request, response) => {
      const [body, { status }] = [await text(request).catch(() => ''), receiver];
      receiver.requests.push({ headers: request.headers as Record<string, string>, body, status });
      if (status !== null) response.writeHead(status).end('thanks');
    }).listen(0, '127.0.0.1');
    onCleanUp(() => void server.close().closeAllConnections());
    await once(server, 'listening');
    receiver.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/events`;
    return receiver;
  }

  static async of(admin: AdminClient, fields: object = {}): Promise<Receiver> {
    const receiver = await Receiver.start();
    const { id, secret } = bodyOf(await admin.post('/webhooks', { url: receiver.url, ...fields }), 201);
    return Object.assign(receiver, { id, secret });
  }

  get accepted(): any[] {
    return this.requests
      .filter(({ status }) => status === 204)
      .map(({ body, headers }) => new Webhook(this.secret).verify(body, headers));
  }

  reaches(revision: number): Promise<unknown> {
    return waitFor(`revision ${revision}`, () => this.accepted.some((event) => event.revision === revision));
  }
}
