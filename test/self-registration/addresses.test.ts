import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { documentUrlProblem } from '../../src/domain/self-registration.js';
import { choosePublicAddress, isPublicAddress } from '../../src/outbound/addresses.js';
import { sendRequest, useOutboundProxy } from '../../src/outbound/send-request.js';
import { json, startKeyHost } from '../life-cycle/key-host.js';
import { onCleanUp } from '../support/clean-up.js';

it.each([
  ...[
    '0.0.0.0',
    '10.1.2.3',
    '100.64.0.1',
    '127.0.0.1',
    '169.254.0.1',
    '172.16.0.1',
    '192.0.0.8',
    '192.0.2.1',
    '192.168.1.1',
    '198.18.0.1',
    '224.0.0.1',
    '240.0.0.1',
    '255.255.255.255',
  ],
  ...[
    '::',
    '::1',
    '::ffff:10.0.0.1',
    '::ffff:8.8.8.8',
    '::10.0.0.1',
    '64:ff9b::a00:1',
    '2002:a00:1::',
    '2001::1',
    '2001:db8::1',
    'fc00::1',
    'fe80::1',
    'fec0::1',
    'ff02::1',
  ],
  ...['', 'example.com', '0x7f.1'],
])('%s is no public address', (address) => expect(isPublicAddress(address)).toBe(false));

it('chooses an address only if every address of the host is public', () => {
  expect(choosePublicAddress(['93.184.216.34', '2606:2800:220:1::1'])).toBe('93.184.216.34');
  expect(choosePublicAddress(['2606:2800:220:1::1'])).toBe('2606:2800:220:1::1');
  expect(choosePublicAddress(['93.184.216.34', '10.0.0.1'])).toBeUndefined();
  expect(choosePublicAddress([])).toBeUndefined();
});

it('does not connect to loopback for a stranger, however the address is spelt', async () => {
  const host = await startKeyHost(json({}));
  const request = { deadlineMs: 3000, mostBytes: 100 };
  const stranger = { mayUseLoopback: false };
  for (const url of [
    host.url,
    host.url.replace('127.0.0.1', '0x7f.1'),
    host.url.replace('http://127.0.0.1', 'https://[::ffff:127.0.0.1]'),
  ])
    await expect(sendRequest(url, { ...request, stranger })).rejects.toMatchObject({ kind: 'refused' });
  expect(host.requests).toBe(0);
  expect((await sendRequest(host.url, request)).status).toBe(200);
});

it('asks the proxy for a tunnel, except to loopback', async () => {
  const tunnels: unknown[] = [];
  const proxy = createServer().on('connect', ({ url }, socket) => {
    tunnels.push(url);
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onCleanUp(() => proxy.close());
  useOutboundProxy(`http://127.0.0.1:${(proxy.address() as AddressInfo).port}`);
  const request = { deadlineMs: 3000, mostBytes: 100 };
  await expect(sendRequest('https://keys.invalid/jwks', request)).rejects.toMatchObject({ kind: 'unreachable' });
  expect((await sendRequest((await startKeyHost(json({}))).url, request)).status).toBe(200);
  useOutboundProxy(undefined);
  expect(tunnels).toEqual(['keys.invalid:443']);
});

it.each([
  ['http://a.example/c', 'must use https'],
  ['https://a.example', 'must have a path'],
  ['https://a.example/', 'must have a path'],
  ['https://a.example:443/c', 'must not have a port'],
  ['https://a.example/c?d', 'must not have a query'],
  ['https://a.example/c#d', 'fragment'],
  ['https://b@a.example/c', 'user name'],
  ['https://a.example/b/../c', '. or ..'],
  ['https://a.example/%2E/c', '. or ..'],
  ['https://a.example./c', 'usual spelling'],
  ['https://%61.example/c', 'usual spelling'],
])('%s is no client id', (url, problem) => expect(documentUrlProblem(url)).toContain(problem));
