import type { Confirmation } from './confirmation.js';

export const TAKES_ACCESS: Confirmation = { title: 'This change takes access away', action: 'Apply change' };

/** A dry run's impact counts only scopes, so a form names what else it takes away. Nothing, if it takes nothing. */
export function withdrawal(...losses: (string | false)[]): Confirmation | undefined {
  const consequence = losses.filter(Boolean).join(' ');
  return consequence ? { ...TAKES_ACCESS, consequence } : undefined;
}

export function removed(what: string, before: readonly string[], after: readonly string[]): string | false {
  const gone = before.filter((item) => !after.includes(item));
  return gone.length > 0 && `Removed from ${what}: ${gone.join(', ')}.`;
}
