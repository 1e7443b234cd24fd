import { type Fields, fieldsIn, hasContent, listIn, textIn } from '../values.js';
import { databaseIdOf, type Passwords } from './auth0-passwords.js';
import { nameFrom } from './display-name.js';
import { flagIn, plainKey } from './flags.js';
import { labelOf, type Row, type UserFile } from './user-file.js';

/** As `plainKey` spells them, because an export can rename its fields. */
const READ = new Set(
  'userid id altid email emailverified name givenname familyname username blocked disabled passwordhash custompasswordhash identities multifactor mfafactors'.split(
    ' ',
  ),
);

/** Auth0's export of users. Its export of hashes, and its own format for importing, can be read in the same way. */
export class Auth0Users {
  private saysWhoIsBlocked = false;

  constructor(
    private readonly file: UserFile,
    private readonly passwords: Passwords | undefined,
  ) {}

  read(record: Fields, line: number): void {
    const { file } = this;
    const fields: Fields = {};
    for (const [name, value] of Object.entries(record)) {
      const key = plainKey(name);
      if (READ.has(key)) fields[key] = value;
      else if (hasContent(value))
        file.report.omitted('These fields are not imported. Set attributes for those that a claim needs.', name);
    }
    const email = textIn(fields.email);
    const id = idOf(record, fields);
    const passwordHash = this.hashOf(id, fields);
    if (email === undefined)
      return file.leaveOut('Users with no email are left out, since they sign in with it.', `line ${line}`);

    const username = textIn(fields.username);
    const row: Row = {
      line,
      user: { email, id, passwordHash, attributes: username ? { preferred_username: username } : undefined },
    };
    row.user.name = nameFrom(textIn(fields.name) ? [fields.name] : [fields.givenname, fields.familyname], row, file);
    row.user.emailVerified = flagIn(fields.emailverified, 'email_verified', row, file);
    row.user.disabled = flagIn(fields.blocked, 'blocked', row, file) || flagIn(fields.disabled, 'disabled', row, file);
    this.saysWhoIsBlocked ||= 'blocked' in fields || 'disabled' in fields;

    const given = fields.userid ?? fields.id;
    if (typeof given === 'number' && !Number.isSafeInteger(given))
      file.refuse(row, 'id', 'is a number too long to read exactly; put it in quotes');
    if (hasContent(fields.multifactor) || hasContent(fields.mfafactors))
      file.report.warn(
        'These users had a second factor, which is not imported: a password alone signs them in.',
        labelOf(row),
      );
    if (hasContent(fields.custompasswordhash) && passwordHash === undefined)
      file.refuse(row, 'custom_password_hash', 'must be bcrypt, PBKDF2 or Argon2, with no separate salt');
    file.add(row);
  }

  finish(): void {
    const { report, rows } = this.file;
    if (!this.saysWhoIsBlocked)
      report.warn(
        'No user has the field "blocked". If the export left it out, users who are blocked in Auth0 can sign in here.',
      );
    if (!this.passwords && rows.some(({ user }) => user.id?.startsWith('auth0|') && !user.passwordHash))
      report.warn(
        'Auth0 exports hashes in a second file: give it with --passwords. A later run cannot add them to users who are already there.',
      );
    for (const { line, isUsed } of this.passwords?.values() ?? [])
      if (!isUsed)
        report.warn(
          'These hashes belong to no user in the export. Check that both files are whole, and from the same tenant.',
          `line ${line} of the passwords`,
        );
  }

  private hashOf(id: string | undefined, fields: Fields): string | undefined {
    // A database account that was linked to another keeps its own id among the identities.
    const linked = listIn(fields.identities)
      .map(fieldsIn)
      .flatMap(({ provider, user_id: own }) => (provider === 'auth0' ? `auth0|${textIn(own)}` : []));
    const password = [id ?? '', ...linked].map((each) => this.passwords?.get(each)).find(Boolean);
    if (password) password.isUsed = true;
    const custom = fieldsIn(fields.custompasswordhash);
    return (
      password?.hash ?? textIn(fields.passwordhash) ?? (custom.salt ? undefined : textIn(fieldsIn(custom.hash).value))
    );
  }
}

/** The `sub` that Auth0 gave. Its format for importing leaves out the prefix. */
function idOf(record: Fields, fields: Fields): string | undefined {
  const userId = textIn(fields.userid);
  if (userId !== undefined) return userId.includes('|') ? userId : `auth0|${userId}`;
  return databaseIdOf(record) ?? textIn(fields.id);
}
