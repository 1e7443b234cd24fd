import type { Sealed } from '../../domain/entities.js';
import { isEventType, type TenantEvent } from '../../domain/events/evolve.js';
import { personalDataOwner } from '../../domain/events/sealed-parts.js';
import { versionOfEvent } from '../../domain/formats.js';
import { Fatal } from '../../domain/unavailable.js';
import { openPersonal, sealPersonal } from '../../keyring/personal-data.js';
import type { DataKeys } from './data-keys.js';
import type { StoredEvent } from './envelope.js';

type StoredBody = Pick<StoredEvent, 'type' | 'data'>;

export function encodeEvent({ type, data }: TenantEvent, keys: DataKeys): StoredBody {
  if (!('personal' in data)) return { type, data: { ...data } };
  const owner = personalDataOwner({ data }) as string;
  const key = keys.userKey(owner);
  if (!key || !data.personal) throw new Error(`There is no key to seal ${type} for ${owner}`);
  return { type, data: { ...data, personal: sealPersonal(key, owner, data.personal) } };
}

/** An event that is not understood stops the node: skipping a removal would go on granting what it removed. */
export function decodeEvent({ type, version, revision, data }: StoredEvent, keys: DataKeys): TenantEvent {
  if (!isEventType(type) || version !== versionOfEvent({ type, data })) {
    throw new Fatal(
      `Revision ${revision} is ${type} version ${version}, which this Grantbook does not know: upgrade it.`,
    );
  }
  const userId = personalDataOwner({ data });
  if (userId === undefined) return { type, data } as TenantEvent;
  const key = keys.userKey(userId);
  return {
    type,
    data: { ...data, personal: key ? openPersonal(key, userId, data.personal as Sealed) : null },
  } as TenantEvent;
}
