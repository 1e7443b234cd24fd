import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { json, type Respond } from '../life-cycle/key-host.js';
import { uniqueName } from '../support/admin-client.js';
import { onCleanUp } from '../support/clean-up.js';
import type { Certificate } from '../support/redis-tls.js';

/** Publishes clients' documents on loopback. */
export class DocumentHost {
  origin!: string;
  readonly requests: string[] = [];
  private readonly pages = new Map<string, Respond>();

  static async start(certificate?: Certificate): Promise<DocumentHost> {
    const host = new DocumentHost();
    const answer: RequestListener = ({ url = '' }, response) => {
      host.requests.push(host.origin + url);
      (host.pages.get(host.origin + url) ?? ((missing) => missing.writeHead(404).end()))(response);
    };
    const server = certificate
      ? createTlsServer({ cert: readFileSync(certificate.file), key: readFileSync(certificate.keyFile) }, answer)
      : createServer(answer);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onCleanUp(() => server.close().closeAllConnections());
    host.origin = `${certificate ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`;
    return host;
  }

  /** Gives the URL. */
  serve(respond: (url: string) => Respond, url = `${this.origin}/${uniqueName('client')}.json`): string {
    this.pages.set(url, respond(url));
    return url;
  }

  publish(metadata: object): string {
    return this.serve((url) => json({ client_id: url, ...metadata }));
  }
}
