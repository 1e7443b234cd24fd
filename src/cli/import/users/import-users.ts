import { basename } from 'node:path';
import { Fatal } from '../../../domain/unavailable.js';
import type { Page } from '../../../views/page.js';
import type { RoleView } from '../../../views/roles.js';
import { AdminClient } from '../../admin-client.js';
import { printable, printJson, printLines } from '../../output.js';
import { counted } from '../report.js';
import { oneLine } from '../values.js';
import { matchRoles } from './match-roles.js';
import { readUsers } from './read-users.js';
import { Upload } from './upload.js';
import type { UserFile } from './user-file.js';

const SUBJECTS_SHOWN = 20;

export interface UserImportFlags {
  passwords?: string;
  dryRun?: boolean;
  reason?: string;
  json?: boolean;
}

export async function importUsers(path: string, flags: UserImportFlags): Promise<void> {
  const { dryRun = false, json, reason = `grantbook import users ${basename(path)}` } = flags;
  const file = await readUsers(path, flags.passwords);
  const client = await AdminClient.connect();
  matchRoles(file, (await client.list<Page<RoleView>>('/roles', {})).items);

  const upload = new Upload(client, file, oneLine(reason, Infinity));
  const fresh = await upload.check();
  file.reportRows();
  for (const line of file.report.lines(SUBJECTS_SHOWN)) console.error(printable(line));
  if (!dryRun && file.errors.length === 0) await upload.store(fresh);

  const { format, rows, leftOut, errors, report } = file;
  const failed = errors.length > 0;
  const created = dryRun && !failed ? fresh : upload.created;
  const alreadyThere = failed ? null : rows.length - created;
  const disabled = rows.filter(({ user }) => user.disabled).length;
  errors.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line);
  if (json) printJson({ format, dryRun, created, alreadyThere, leftOut, disabled, notes: report.notes, errors });
  if (failed) refuse(file, created);
  if (json) return;
  printLines([
    `${dryRun ? 'Would create' : 'Created'} ${counted(created, 'user')}. Already there and left as they are: ${alreadyThere}. Left out: ${leftOut}.`,
    ...(disabled > 0 ? [`The file has ${counted(disabled, 'disabled user')}.`] : []),
    ...(dryRun ? ['This was a dry run: nothing was changed.'] : []),
  ]);
}

function refuse({ errors }: UserFile, created: number): never {
  for (const { file, line, field, message } of errors)
    console.error(printable(`${file}, line ${line}: ${field}: ${message}`));
  const outcome =
    created === 0
      ? 'Nothing was changed.'
      : `The import stopped after ${counted(created, 'user')}; run it again to go on.`;
  throw new Fatal(`${counted(errors.length, 'error')}. ${outcome}`);
}
