import type { Change, Entity, Kind, Sealed, User } from '../../../domain/entities.js';
import { openPersonal, sealPersonal } from '../../../keyring/personal-data.js';
import type { SealingKey } from '../../../keyring/sealing-key.js';

/** A hash field and its document, which is empty for a removal. Personal data is sealed under the tenant's key: a user's own would have to lie beside it, and go with it, anyway. */
export function encodeDocument({ kind, id, entity }: Change, tenantKey: SealingKey): [string, string] {
  const personal = kind === 'user' ? (entity as User | undefined)?.personal : undefined;
  const document = personal ? { ...entity, personal: sealPersonal(tenantKey, id, personal) } : entity;
  return [`${kind}:${id}`, document ? JSON.stringify(document) : ''];
}

/** From fields and documents in turn, as Redis lists them. The checkpoint's own fields are passed over. */
export function decodeDocuments(fieldsAndDocuments: readonly string[], tenantKey: SealingKey): Change[] {
  const changes: Change[] = [];
  for (let index = 0; index < fieldsAndDocuments.length; index += 2) {
    const [field = '', json] = [fieldsAndDocuments[index], fieldsAndDocuments[index + 1]];
    const colon = field.indexOf(':');
    if (colon < 0) continue;
    const [kind, id] = [field.slice(0, colon) as Kind, field.slice(colon + 1)];
    const document = json ? (JSON.parse(json) as { personal?: unknown }) : undefined;
    if (document?.personal) document.personal = openPersonal(tenantKey, id, document.personal as Sealed);
    changes.push({ kind, id, entity: document as Entity | undefined });
  }
  return changes;
}
