import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Fatal, Unavailable } from '../../src/domain/unavailable.js';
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
    await expect(openStore(`esdb://localhost:${port}`).read(0, 1)).rejects.toThrow(/certificate/);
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
