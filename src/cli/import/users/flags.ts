import type { Row, UserFile } from './user-file.js';

// A spreadsheet writes TRUE and FALSE in its own language.
const TRUE = new Set(
  'true t yes y on 1 1.0 x wahr ja vrai oui verdadero sí si vero verdadeiro sim waar sant sann sand tosi prawda pravda igaz doğru истина'.split(
    ' ',
  ),
);
const FALSE = new Set(
  'false f no n off 0 0.0 falsch nein faux non falso não onwaar nee falskt usann falsk epätosi fałsz nepravda hamis yanliş yanlış ложь'.split(
    ' ',
  ),
);

/** Nothing for a blank. Any other value is an error: taken for false, it could unblock a user. */
export function flagIn(value: unknown, field: string, row: Row, file: UserFile): boolean | undefined {
  if (value === undefined || value === null || value === '') return undefined;
  if (typeof value === 'boolean') return value;
  const word = typeof value === 'string' || typeof value === 'number' ? String(value).trim().toLowerCase() : '';
  if (TRUE.has(word) || FALSE.has(word)) return TRUE.has(word);
  file.refuse(row, field, 'must be true or false');
  return undefined;
}

/** Equal for email_verified, emailVerified and "E-Mail Verified". */
export const plainKey = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
