import type { CommandRecord } from '../../domain/state/history.js';
import type { Idempotency } from './envelope.js';

const WINDOW_MS = 24 * 3600 * 1000;

export interface EarlierCommand {
  command: CommandRecord;
  request: string;
}

/** The last day's commands that came with an Idempotency-Key. It is derived from the ledger, so all nodes agree. */
export class IdempotencyIndex {
  private readonly byKey = new Map<string, EarlierCommand>();

  add({ key, request }: Idempotency, command: CommandRecord): void {
    for (const [oldKey, earlier] of this.byKey) {
      if (isWithinWindow(earlier, Date.parse(command.at))) break;
      this.byKey.delete(oldKey);
    }
    this.byKey.set(key, { command, request });
  }

  find(key: string, now: number): EarlierCommand | undefined {
    const earlier = this.byKey.get(key);
    return earlier && isWithinWindow(earlier, now) ? earlier : undefined;
  }
}

function isWithinWindow({ command }: EarlierCommand, now: number): boolean {
  return now - Date.parse(command.at) < WINDOW_MS;
}
