import { Resolver } from 'node:dns/promises';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3');

/** False for every special-use range: private, loopback, link-local, shared, multicast, and IPv4 carried in IPv6. */
export function isPublicAddress(text: string): boolean {
  if (!isIP(text)) return false;
  const address = ipaddr.parse(text);
  return address.range() === 'unicast' && (address.kind() === 'ipv4' || address.match(GLOBAL_IPV6));
}

/** The address to connect to, of those that a host has. One special-use address among them refuses the host. */
export function choosePublicAddress(addresses: readonly string[]): string | undefined {
  return addresses.every(isPublicAddress) ? addresses[0] : undefined;
}

/** Not by `dns.lookup`: a stranger's slow name server would hold one of the four threads of Node's pool. */
export async function addressesOf(hostname: string, signal: AbortSignal): Promise<string[]> {
  const literal = hostname.replace(/^\[(.*)\]$/, '$1');
  if (isIP(literal)) return [literal];
  const resolver = new Resolver();
  signal.addEventListener('abort', () => resolver.cancel());
  const answers = await Promise.allSettled([resolver.resolve4(hostname), resolver.resolve6(hostname)]);
  return answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
}
