import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { onCleanUp } from '../support/clean-up.js';

export interface StallingProxy {
  url: string;
  hasStalled(): boolean;
}

/** Passes on that many bytes to the loopback server at `url` and no more, so a copy stops at a known point. */
export async function startStallingProxy(url: string, bytes: number): Promise<StallingProxy> {
  const { port } = new URL(url);
  let remaining = bytes;
  const proxy = createServer((client) => {
    const server = connect(Number(port), '127.0.0.1');
    for (const socket of [client, server]) socket.setNoDelay().on('error', () => undefined);
    client.on('close', () => server.destroy());
    server.pipe(client);
    client.on('data', (chunk) => {
      remaining -= chunk.length;
      if (remaining >= 0) server.write(chunk);
    });
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onCleanUp(() => proxy.close());
  return {
    url: url.replace(`:${port}`, `:${(proxy.address() as AddressInfo).port}`),
    hasStalled: () => remaining < 0,
  };
}
