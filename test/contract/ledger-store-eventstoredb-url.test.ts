import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Misconfigured } from '../../src/domain/misconfigured.js';
import { Fatal, Unavailable } from '../../src/domain/unavailable.js';
import { parseConnectionString } from '../../src/stores/ledger/eventstoredb/connection-string.js';
import { clientString } from '../../src/stores/ledger/eventstoredb/connection.js';
import { openStore } from '../support/event-store/open-store.js';
import { type EventStoreOptions, startEventStore } from '../support/event-store/server.js';
import { describeWithProgram } from '../support/external-program.js';
import { tempDir } from '../support/temp-dir.js';
import { appendAfter } from './ledger-store.js';

describe('GRANTBOOK_EVENTSTORE_URL', () => {
  it.each([
    '',
    'http://admin:hunter2@127.0.0.1',
    'esdb://admin:hunter2@',
    'esdb://admin:hunter2',
    'esdb://admin:12?hunter2@127.0.0.1',
    'esdb://admin:hunter2%@127.0.0.1',
    'esdb://admin:hunter2@127.0.0.1:99999',
    'esdb://admin:hunter2@127.0.0.1?tls=hunter2',
    'esdb://admin:hunter2@127.0.0.1?tsl=false',
    'esdb://admin:hunter2@127.0.0.1?tlsVerifyCert=false',
    'esdb://admin:hunter2@127.0.0.1?tlsCAFile=missing.pem',
    'esdb://admin:hunter2@127.0.0.1?userCertFile=package.json',
  ])('refuses %j in one line, without the password', (url) => {
    expect(() => openStore(url)).toThrow(Fatal);
    expect(() => openStore(url)).toThrow(/^GRANTBOOK_EVENTSTORE_URL (?!.*hunter2).*$/);
  });

  it.each([
    ['admin:hunter2@', '', 'credentials'],
    ['', '&tlsCAFile=package.json', 'tlsCAFile'],
    ['', '&userCertFile=package.json&userKeyFile=package.json', 'userCertFile, userKeyFile'],
  ])('warns that tls=false makes %j%j useless, and connects', async (login, options, named) => {
    const { port } = await startEventStore();
    const warn = jest.fn();
    const store = openStore(`esdb://${login}127.0.0.1:${port}?tls=false${options}`, 'default', warn);
    expect(await store.read(0, 1)).toEqual([]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining(named)]]);
    expect(String(warn.mock.calls)).not.toContain('hunter2');
  });

  it('says why a server that wants credentials gets none without TLS', async () => {
    const { port } = await startEventStore({ login: 'admin:hunter2' });
    const store = openStore(`esdb://admin:hunter2@127.0.0.1:${port}?tls=false`);
    await expect(store.read(0, 1)).rejects.toThrow('remove tls=false');
  });

  it.each(['keepAliveInterval', 'keepAliveTimeout'])('gives %s a timer that does not overflow', (name) => {
    const timerFor = (value: string): number => {
      const target = parseConnectionString(`esdb://127.0.0.1?${name}=${value}`, jest.fn());
      return Number(new URL(clientString(target)).searchParams.get(name.toLowerCase()));
    };
    for (const never of ['-1', '0', '2147483647', '2147483648', '9'.repeat(400)]) {
      expect(timerFor(never)).toBeGreaterThan(86_400_000);
      expect(timerFor(never)).toBeLessThan(2 ** 31);
    }
    expect(Math.floor(timerFor('30000') / 1000)).toBe(30);
  });

  it('stops a start when the user may read but not write, or the server has no TLS', async () => {
    const { url, port } = await startEventStore({ denies: (action) => action === 'write' });
    const store = openStore(url);
    await store.read(0, 1);
    await expect(store.append(appendAfter(0, 1))).rejects.toThrow(Misconfigured);
    await expect(openStore(`esdb://localhost:${port}`).read(0, 1)).rejects.toThrow('add tls=false');
  });

  it('takes kurrentdb://, and lets no option turn a conflict into a success', async () => {
    const { port } = await startEventStore();
    const store = openStore(`kurrentdb://127.0.0.1:${port}/?TLS=false&throwOnAppendFailure=false`);
    expect(await store.append(appendAfter(0, 1))).toBe('appended');
    expect(await store.append(appendAfter(0, 1))).toBe('conflict');
  });
});

describeWithProgram('openssl', 'EventStoreDB over TLS', (openssl) => {
  let tls: EventStoreOptions['tls'];
  let trust: string;

  beforeAll(() => {
    const folder = tempDir();
    const [key, cert] = [join(folder, 'key.pem'), join(folder, 'the cert.pem')];
    const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost';
    execFileSync(openssl, [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
    tls = { key: readFileSync(key), cert: readFileSync(cert) };
    trust = `tlsCAFile=${encodeURIComponent(cert)}`;
  });

  it('is the default, and refuses a server that it does not trust', async () => {
    const { port } = await startEventStore({ tls });
    expect(await openStore(`esdb://localhost:${port}?${trust}`).append(appendAfter(0, 1))).toBe('appended');
    await expect(openStore(`esdb://localhost:${port}`).read(0, 1)).rejects.toThrow(
      /certificate is not trusted.*tlsCAFile/,
    );
  });

  it('signs in, stops at a wrong password, and only pauses at one that is changed later', async () => {
    const options = { tls, login: 'admin:p@ss:/?%' };
    const { port } = await startEventStore(options);
    const signIn = (password: string) =>
      openStore(`kurrentdb://admin:${encodeURIComponent(password)}@localhost:${port}?${trust}`);
    const store = signIn('p@ss:/?%');
    expect(await store.append(appendAfter(0, 1))).toBe('appended');
    expect(await store.read(0, 10)).toHaveLength(1);

    const denied = signIn('hunter2').read(0, 1);
    await expect(denied).rejects.toThrow(Fatal);
    await expect(denied).rejects.toThrow(/^(?!.*hunter2).*password in GRANTBOOK_EVENTSTORE_URL/);
    options.login = 'admin:changed';
    await expect(store.read(0, 1)).rejects.toThrow(Unavailable);
  });
});
