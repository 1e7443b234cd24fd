import type { Confirmation } from './confirmation.js';

export const ACCESS_LOSS_WARNING: Confirmation = { title: 'This change takes access away', action: 'Apply change' };

/** A dry run's impact counts only scopes, so a form names what else it takes away. Undefined if nothing. */
export function removalWarning(...losses: (string | false)[]): Confirmation | undefined {
  const consequence = losses.filter(Boolean).join(' ');
  return consequence ? { ...ACCESS_LOSS_WARNING, consequence } : undefined;
}

export function describeRemoved(what: string, before: readonly string[], after: readonly string[]): string | false {
  const gone = before.filter((item) => !after.includes(item));
  return gone.length > 0 && `Removed from ${what}: ${gone.join(', ')}.`;
}
