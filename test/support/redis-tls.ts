import { join } from 'node:path';
import { freePort } from './free-port.js';
import { runProgram } from './program.js';
import { startRedis } from './redis.js';
import { tempDir } from './temp-dir.js';

export interface Certificate {
  /** The self-signed certificate's file, which is also its authority. */
  file: string;
  keyFile: string;
  /** The lines of redis.conf that serve it. */
  config: string[];
}

/** `name` is such as `IP:127.0.0.1` or `DNS:localhost`. */
export async function makeCertificate(openssl: string, name: string): Promise<Certificate> {
  const dir = tempDir();
  const [keyFile, file] = [join(dir, 'redis.key'), join(dir, 'redis.crt')];
  const { code, stderr } = await runProgram(openssl, [
    ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' '),
    ...['-subj', `/CN=Test Redis ${name}`, '-addext', `subjectAltName=${name}`, '-keyout', keyFile, '-out', file],
  ]);
  if (code !== 0) throw new Error(`openssl made no certificate: ${stderr}`);
  const config = [`tls-cert-file "${file}"`, `tls-key-file "${keyFile}"`, `tls-ca-cert-file "${file}"`];
  return { file, keyFile, config: [...config, 'tls-auth-clients no'] };
}

/** A Redis with a self-signed certificate for 127.0.0.1. Only `url` names that certificate as its CA. */
export async function startTlsRedis(path: string, openssl: string): Promise<{ url: string; urlWithoutCa: string }> {
  const { file, config } = await makeCertificate(openssl, 'IP:127.0.0.1');
  const port = await freePort();
  await startRedis(path, [`tls-port ${port}`, ...config]);
  const urlWithoutCa = `rediss://127.0.0.1:${port}`;
  return { url: `${urlWithoutCa}?ca=${encodeURIComponent(file)}`, urlWithoutCa };
}
