import { LIMITS } from '../../../domain/limits.js';
import { oneLine, textIn } from '../values.js';
import { labelOf, type Row, type UserFile } from './user-file.js';

/** Users typed their own names into the other server, so an odd one is tidied and does not stop the import. */
export function nameFrom(parts: readonly unknown[], row: Row, { report }: UserFile): string | undefined {
  const given = parts.flatMap((part) => textIn(part) ?? []).join(' ');
  const name = oneLine(given.replaceAll('\uFFFD', '?'), LIMITS.nameLength);
  if (name !== given)
    report.changed(`These names are tidied to one line of at most ${LIMITS.nameLength} characters.`, labelOf(row));
  return name || undefined;
}
