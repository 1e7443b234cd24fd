import { figure, report } from '../rig/figures.js';
import { Grantbook } from '../rig/grantbook.js';
import { runLoad } from '../rig/load.js';
import { REDIRECT_URI } from '../rig/workload.js';
import { STORES } from './options.js';

const ATTEMPTS = 100_000;

/** A flood of registrations, each from an address of its own, twice over. */
export async function registrations(): Promise<void> {
  const rows: string[][] = [];
  for (const stores of STORES) {
    const grantbook = await Grantbook.start(1, stores, { GRANTBOOK_TRUST_PROXY: 'on' });
    const { port, url, process } = grantbook.server;
    await grantbook.admin('POST', '/apps', {
      name: 'open',
      type: 'public',
      grantTypes: ['authorization_code'],
      selfRegistration: { dynamic: true },
    });
    const revision = async (): Promise<number> =>
      ((await (await fetch(`${url}/health/ready`)).json()) as { revision: number }).revision;
    const [before, beforeMiB] = [await revision(), process.residentMiB];

    let sent = 0;
    const afterMiB: number[] = [];
    for (const goal of [ATTEMPTS, 2 * ATTEMPTS]) {
      let finish: (value?: unknown) => void;
      const until = new Promise((resolve) => (finish = resolve));
      const request = (): Buffer => {
        if (++sent >= goal) finish();
        return registrationFrom(`127.${1 + (sent >> 16)}.${(sent >> 8) & 255}.${sent & 255}`);
      };
      await runLoad({ port, seconds: 600, request, until });
      afterMiB.push(process.residentMiB);
    }
    rows.push([stores, ...[(await revision()) - before, beforeMiB, ...afterMiB].map(figure)]);
    await grantbook.stop();
  }
  report(
    `${figure(ATTEMPTS)} attempts to register`,
    ['Stores', 'New events', 'MiB before', 'MiB after', 'After as many again'],
    rows,
  );
}

function registrationFrom(address: string): Buffer {
  const body = JSON.stringify({ client_name: address, redirect_uris: [`${REDIRECT_URI}/${'x'.repeat(400)}`] });
  const headers = `Host: 127.0.0.1\r\nX-Forwarded-For: ${address}\r\nContent-Type: application/json`;
  return Buffer.from(`POST /oauth/register HTTP/1.1\r\n${headers}\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
}
