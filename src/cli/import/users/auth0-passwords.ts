import { Fatal } from '../../../domain/unavailable.js';
import { counted } from '../report.js';
import { type Fields, fieldsIn, textIn } from '../values.js';
import type { JsonRecord } from './json-records.js';
import { MOST_USERS, type UserFile } from './user-file.js';

export interface Password {
  line: number;
  hash: string;
  isUsed?: boolean;
}

/** By user id, and never by email: a social account with the same email must not get the password. */
export type Passwords = ReadonlyMap<string, Password>;

/** A user who was imported into Auth0 with an id of their own has it in `alt_id`. */
export function databaseIdOf({ alt_id: own, _id, _ID }: Fields): string | undefined {
  const id = textIn(own) ?? textIn(fieldsIn(_id ?? _ID).$oid) ?? textIn(_id ?? _ID);
  return id === undefined || id.startsWith('auth0|') ? id : `auth0|${id}`;
}

export async function readPasswords(
  records: AsyncIterable<JsonRecord>,
  source: string,
  file: UserFile,
): Promise<Passwords> {
  const passwords = new Map<string, Password>();
  for await (const { line, fields } of records) {
    const id = fields && (databaseIdOf(fields) ?? textIn(fields.user_id));
    const hash = textIn(fields?.passwordHash ?? fields?.password_hash);
    const earlier = passwords.get(id ?? '');
    if (!fields) file.refuseLine(line, 'row', 'is not a JSON object', source);
    else if (id === undefined) file.refuseLine(line, '_id', 'is missing, so the hash belongs to nobody', source);
    else if (earlier && earlier.hash !== hash)
      file.refuseLine(line, '_id', `is also on line ${earlier.line}, with another hash`, source);
    else if (hash !== undefined) passwords.set(id, { line, hash });
    if (passwords.size > MOST_USERS)
      throw new Fatal(`${source} has more than ${counted(MOST_USERS, 'row')}; split it.`);
  }
  if (passwords.size === 0)
    throw new Fatal(`${source} has no _id with a passwordHash. --passwords takes Auth0's export of password hashes.`);
  return passwords;
}
