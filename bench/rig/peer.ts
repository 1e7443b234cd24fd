import { fileURLToPath } from 'node:url';
import { type Listener, listenerOf, Process } from './processes.js';

export function startPeer(
  name: string,
  args: readonly string[] = [],
  env: Record<string, string> = {},
): Promise<Listener> {
  const script = fileURLToPath(new URL(`../peers/${name}.js`, import.meta.url));
  return listenerOf((port) => new Process(process.execPath, [script, String(port), ...args], env));
}
