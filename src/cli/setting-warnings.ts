import cluster from 'node:cluster';
import { printable } from '../domain/text/terminal-text.js';
import { Fatal } from '../domain/unavailable.js';
import { Environment } from '../settings/environment.js';
import { type UnknownSetting, unknownSettings } from '../settings/unknown-settings.js';

const warningOf = ({ variable, nearest }: UnknownSetting): string =>
  `${variable} is not a setting, and is ignored. The nearest name is ${nearest}.`;

/** A server warns in its log, and only once however many workers it has. */
export async function warnOfUnknownSettings(command: string): Promise<void> {
  const env = cluster.isPrimary ? readableEnvironment() : undefined;
  const unknown = unknownSettings(env?.names ?? []);
  if (!env || unknown.length === 0) return;
  if (command !== 'serve') {
    for (const setting of unknown) console.error(printable(`grantbook: warning: ${warningOf(setting)}`));
    return;
  }
  const [{ createLog }, { readLogLevel }] = await Promise.all([
    import('../server/monitoring/log.js'),
    import('../settings/settings.js'),
  ]);
  const log = createLog(readLogLevel(env));
  for (const setting of unknown) log.warn(setting, warningOf(setting));
}

/** A bad `.env` is left for the commands that need it to report. */
function readableEnvironment(): Environment | undefined {
  try {
    return Environment.load();
  } catch (error) {
    if (error instanceof Fatal) return undefined;
    throw error;
  }
}
