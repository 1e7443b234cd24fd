import type { Change, Entity, Kind, Sealed, User } from '../../../domain/entities.js';
import { FIRST_FORMAT, requireKnownFormat } from '../../../domain/formats.js';
import { openPersonal, sealPersonal } from '../../../keyring/personal-data.js';
import type { SealingKey } from '../../../keyring/sealing-key.js';

/**
 * Format 1 ignores a document's `format`, but refuses to issue from a document whose kind it does not know. So from the
 * first use of anything newer, this field stands among the documents.
 */
const FORMAT_FIELD = 'format:tenant';

interface StoredDocument {
  /** Absent from what format 1 wrote. */
  format?: number;
  personal?: unknown;
}

/** A hash field and its value, or nothing while format 1 can serve. */
export function formatMark(format: number): string[] {
  return format > FIRST_FORMAT ? [FORMAT_FIELD, JSON.stringify({ format })] : [];
}

/**
 * A hash field and its document, which is empty for a removal. Personal data is sealed under the tenant's key: a user's
 * own key would have to be stored beside it, and so would protect no better.
 */
export function encodeDocument({ kind, id, entity }: Change, format: number, tenantKey: SealingKey): [string, string] {
  const personal = kind === 'user' ? (entity as User | undefined)?.personal : undefined;
  const sealed = personal && { personal: sealPersonal(tenantKey, id, personal) };
  // No token depends on what a proposal holds, and it must be erasable.
  const left = kind === 'proposal' && { personal: null, events: [] };
  return [`${kind}:${id}`, entity ? JSON.stringify({ ...entity, ...sealed, ...left, format }) : ''];
}

/** From fields and documents in turn, as Redis lists them. The checkpoint's own fields are passed over. */
export function decodeDocuments(
  fieldsAndDocuments: readonly string[],
  tenantKey: SealingKey,
): { changes: Change[]; hasFormatMark: boolean } {
  const changes: Change[] = [];
  let hasFormatMark = false;
  for (let index = 0; index < fieldsAndDocuments.length; index += 2) {
    const [field = '', json] = [fieldsAndDocuments[index], fieldsAndDocuments[index + 1]];
    const colon = field.indexOf(':');
    if (colon < 0) continue;
    const { format = FIRST_FORMAT, ...document } = JSON.parse(json || '{}') as StoredDocument;
    requireKnownFormat(format, 'A document in Redis');
    if (field === FORMAT_FIELD) {
      hasFormatMark = true;
      continue;
    }
    const [kind, id] = [field.slice(0, colon) as Kind, field.slice(colon + 1)];
    if (document.personal) document.personal = openPersonal(tenantKey, id, document.personal as Sealed);
    changes.push({ kind, id, entity: json ? (document as Entity) : undefined });
  }
  return { changes, hasFormatMark };
}
