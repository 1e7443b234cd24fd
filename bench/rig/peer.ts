import { fileURLToPath } from 'node:url';
import { newKeyPair } from '../../test/support/key-pair.js';
import { type Listener, listenerOf, Process } from './processes.js';

const newPem = (kind: 'P-256' | 'RSA'): string =>
  String(newKeyPair(kind).privateKey.export({ format: 'pem', type: 'pkcs8' }));

/** Of the sizes that Grantbook uses. */
const KEYS = { EC_KEY: newPem('P-256'), RSA_KEY: newPem('RSA') };

export function startPeer(
  name: string,
  args: readonly string[] = [],
  env: Record<string, string> = {},
): Promise<Listener> {
  const script = fileURLToPath(new URL(`../peers/${name}.js`, import.meta.url));
  return listenerOf((port) => new Process(process.execPath, [script, String(port), ...args], { ...KEYS, ...env }));
}
