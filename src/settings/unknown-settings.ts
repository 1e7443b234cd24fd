import { NearestName } from '../domain/text/nearest-name.js';
import { PREFIX, SETTING_NAMES } from './names.js';

export interface UnknownSetting {
  variable: string;
  nearest: string;
}

/** The variables that look like ours and that nothing reads. It is given no values, as any of them may be a secret. */
export function unknownSettings(variables: readonly string[]): UnknownSetting[] {
  return variables
    .filter((variable) => variable.toUpperCase().startsWith(PREFIX))
    .filter((variable) => !SETTING_NAMES.some((name) => variable === PREFIX + name))
    .map((variable) => ({ variable, nearest: PREFIX + nearestSetting(variable.slice(PREFIX.length).toUpperCase()) }));
}

function nearestSetting(given: string): string {
  const words = given.split('_');
  // By letters alone, REDIS would be as near to ROLE as to REDIS_URL.
  const related = SETTING_NAMES.filter((name) => name.split('_').some((word) => words.includes(word)));
  return (nearestOf(SETTING_NAMES, given, 2) ??
    nearestOf(related.length > 0 ? related : SETTING_NAMES, given, Infinity)) as string;
}

function nearestOf(names: readonly string[], given: string, mostEdits: number): string | undefined {
  const nearest = new NearestName(given, mostEdits);
  for (const name of names) nearest.offer(name);
  return nearest.found;
}
