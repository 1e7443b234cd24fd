import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onCleanUp } from '../support/clean-up.js';

export type Respond = (response: ServerResponse) => void;

export interface KeyHost {
  url: string;
  requests: number;
  respond: Respond;
}

export const json =
  (body: object): Respond =>
  (response) =>
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(body));

/** Stands for a trusted issuer's `jwksUri`, on loopback. */
export async function startKeyHost(respond: Respond): Promise<KeyHost> {
  const host: KeyHost = { url: '', requests: 0, respond };
  const server = createServer((_, response) => {
    host.requests++;
    host.respond(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanUp(() => server.close().closeAllConnections());
  host.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/jwks`;
  return host;
}
