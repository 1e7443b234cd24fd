import { join } from 'node:path';
import { freePort } from './free-port.js';
import { runProgram } from './program.js';
import { startRedis } from './redis.js';
import { tempDir } from './temp-dir.js';

/** A Redis with a self-signed certificate for 127.0.0.1. Only `url` names that certificate as its CA. */
export async function startTlsRedis(path: string, openssl: string): Promise<{ url: string; urlWithoutCa: string }> {
  const dir = tempDir();
  const [key, certificate] = [join(dir, 'redis.key'), join(dir, 'redis.crt')];
  const { code, stderr } = await runProgram(openssl, [
    ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' '),
    ...['-subj', '/CN=Test Redis', '-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', certificate],
  ]);
  if (code !== 0) throw new Error(`openssl made no certificate: ${stderr}`);

  const port = await freePort();
  await startRedis(path, [
    `tls-port ${port}`,
    `tls-cert-file "${certificate}"`,
    `tls-key-file "${key}"`,
    'tls-auth-clients no',
  ]);
  const urlWithoutCa = `rediss://127.0.0.1:${port}`;
  return { url: `${urlWithoutCa}?ca=${encodeURIComponent(certificate)}`, urlWithoutCa };
}
