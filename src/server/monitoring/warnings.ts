import type { Logger } from 'pino';
import type { Warn } from '../../domain/misconfigured.js';
import type { StoreSettings } from '../../settings/settings.js';
import { createLog } from './log.js';

const logged = new Set<string>();
let log: Logger | undefined;

/** Logs each of the stores' warnings once, although a start that waits opens them every second. */
export function warnings({ logLevel }: Pick<StoreSettings, 'logLevel'>): Warn {
  return (message) => {
    if (logged.has(message)) return;
    logged.add(message);
    (log ??= createLog(logLevel)).warn(message);
  };
}
