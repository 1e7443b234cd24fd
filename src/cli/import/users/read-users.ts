import { Fatal } from '../../../domain/unavailable.js';
import { sourceName, textChunks } from '../text-chunks.js';
import type { Fields } from '../values.js';
import { Auth0Users } from './auth0.js';
import { type Passwords, readPasswords } from './auth0-passwords.js';
import { readCsv } from './csv.js';
import { type JsonRecord, jsonRecords } from './json-records.js';
import { KeycloakUsers } from './keycloak.js';
import { UserFile } from './user-file.js';

const LARGEST_FILE = 512 * 1024 * 1024;
const KEYCLOAK_FIELDS = [
  'enabled',
  'credentials',
  'realmRoles',
  'createdTimestamp',
  'firstName',
  'serviceAccountClientId',
];

/** Tells the format from the content, since a file's name may be anything. */
export async function readUsers(path: string, passwordsPath?: string): Promise<UserFile> {
  if (path === '-' && passwordsPath === '-') throw new Fatal('Only one of the two files can be standard input.');
  const file = new UserFile(sourceName(path));
  let passwords: Passwords | undefined;
  if (passwordsPath !== undefined) {
    const source = sourceName(passwordsPath);
    passwords = await withText(passwordsPath, (start, rest) =>
      readPasswords(jsonRecords(start, rest, source), source, file),
    );
  }
  await withText(path, (start, rest) =>
    /^\s*[{[]\s*(?:["{}\]]|$)/.test(start)
      ? readJson(jsonRecords(start, rest, file.source), file, passwords)
      : readCsv(start, rest, file),
  );
  if (passwords && file.format !== 'auth0')
    throw new Fatal(`--passwords goes with Auth0's export as JSON, and ${file.source} is not that.`);
  if (file.rows.length === 0 && file.errors.length === 0)
    throw new Fatal(`${file.source} has no users with an email.${adviceFor(file)}`);

  return file;
}

function adviceFor({ format, leftOut }: UserFile): string {
  return format === 'keycloak' && leftOut === 0
    ? ' The console\'s partial export has none: use "kc.sh export --users realm_file".'
    : '';
}

async function withText<T>(path: string, read: (start: string, rest: AsyncIterable<string>) => Promise<T>): Promise<T> {
  const chunks = textChunks(path, LARGEST_FILE);
  try {
    const { value: start } = await chunks.next();
    if (!start?.trim()) throw new Fatal(`${sourceName(path)} is empty.`);
    return await read(start, chunks);
  } finally {
    await chunks.return();
  }
}

async function readJson(
  records: AsyncIterable<JsonRecord>,
  file: UserFile,
  passwords: Passwords | undefined,
): Promise<void> {
  const readers = { auth0: new Auth0Users(file, passwords), keycloak: new KeycloakUsers(file) };
  let format: keyof typeof readers | undefined;
  for await (const { line, fields, isMember } of records) {
    if (!fields) file.refuseLine(line, 'row', 'is not a valid JSON object');
    else if (!isMember && !('email' in fields) && ('realm' in fields || 'users' in fields)) {
      if ('realm' in fields) file.format = format ??= 'keycloak';
      readers.keycloak.readRealm(fields, line);
    } else {
      file.format = format ??= formatOf(fields, isMember);
      readers[format].read(fields, line);
    }
  }
  if (format) readers[format].finish();
}

function formatOf(user: Fields, isMember = false): 'auth0' | 'keycloak' {
  if ('user_id' in user) return 'auth0';
  return KEYCLOAK_FIELDS.some((field) => field in user) || (isMember && 'username' in user) ? 'keycloak' : 'auth0';
}
