import { LIMITS } from '../../../domain/limits.js';
import type { Row } from './user-file.js';

const MOST_BYTES = LIMITS.adminBodyBytes - 1024;
/** Each role is an event, and one command may append only so much. */
const MOST_ROLES = 5000;

/** As many rows at a time as one call takes. */
export function* batchesOf(rows: readonly Row[]): Iterable<Row[]> {
  let batch: Row[] = [];
  let [bytes, roles] = [0, 0];
  for (const row of rows) {
    const [ownBytes, ownRoles] = [Buffer.byteLength(JSON.stringify(row.user)) + 1, row.user.roles?.length ?? 0];
    const isFull =
      batch.length === LIMITS.usersPerImport || bytes + ownBytes > MOST_BYTES || roles + ownRoles > MOST_ROLES;
    if (isFull && batch.length > 0) {
      yield batch;
      [batch, bytes, roles] = [[], 0, 0];
    }
    batch.push(row);
    bytes += ownBytes;
    roles += ownRoles;
  }
  if (batch.length > 0) yield batch;
}
