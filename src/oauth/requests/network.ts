import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** An IPv6 address with a zone, brackets and a port is shorter than this. */
const LONGEST_ADDRESS = 100;

/** Reads an address as sockets and proxies write it: bare, in brackets or quotes, with a port, or IPv4 inside IPv6. */
function parseAddress(given: string | undefined): Address | undefined {
  if (given === undefined || given.length > LONGEST_ADDRESS) return undefined;
  const text = given.replaceAll('"', '');
  const readings = text.startsWith('[')
    ? [text.slice(1, text.indexOf(']'))]
    : [text, text.slice(0, text.lastIndexOf(':'))];
  const address = readings.find((reading) => ipaddr.isValid(reading));
  return address === undefined ? undefined : ipaddr.process(address);
}

/** For the log. */
export function addressOf({ ip }: { ip: string | undefined }): string {
  return parseAddress(ip)?.toString() ?? 'unknown';
}

/**
 * The key that a request is throttled by. IPv6 is grouped by /64, as one subscriber has that many addresses. All
 * unparsable addresses share one key.
 */
export function networkOf({ ip }: { ip: string | undefined }): string {
  const address = parseAddress(ip);
  if (!(address instanceof ipaddr.IPv6)) return address?.toString() ?? 'unknown';
  return address.parts.slice(0, 4).join(':');
}

/** Tests an address against a list of addresses, CIDR ranges and the word `loopback`. */
export function isAmong(ranges: readonly string[]): (text: string | undefined) => boolean {
  const networks = ranges.flatMap((range) => (range === 'loopback' ? ['127.0.0.0/8', '::1'] : range)).map(parseRange);
  return (text) => {
    const address = parseAddress(text);
    return networks.some(([start, bits]) => address?.kind() === start.kind() && address.match(start, bits));
  };
}

function parseRange(range: string): [Address, number] {
  const [text = '', bits] = range.split('/');
  const start = ipaddr.process(text);
  const width = (address: Address): number => address.toByteArray().length * 8;
  // An IPv4 range may be written inside IPv6, where its prefix is 96 bits longer.
  const hostBits = bits === undefined ? 0 : width(ipaddr.parse(text)) - Number(bits);
  return [start, Math.max(0, width(start) - hostBits)];
}
