import { type EventView, eventView } from '../audit/event-view.js';
import type { Fields } from '../audit/fields.js';
import type { Entities, Kind } from '../domain/entities.js';
import type { TenantEvent } from '../domain/events/evolve.js';
import type { Entry, History } from '../domain/state/history.js';
import type { Tenant } from '../domain/state/tenant.js';

/** An event as the audit log shows it, with each user known only by id. What is sent away can never be erased. */
export function payloadOf(history: History, entry: Entry): EventView {
  const event = { ...entry.event, data: { ...entry.event.data, personal: undefined } } as unknown as TenantEvent;
  const view = eventView({ at: (revision) => withUsersAsIds(history.at(revision)) }, { ...entry, event });
  if (entry.kind !== 'user') return view;
  const impersonal = (fields: Fields | null): Fields | null =>
    fields &&
    Object.fromEntries(
      Object.entries(fields).filter(([name]) => !['email', 'name', 'identities', 'erased'].includes(name)),
    );
  return { ...view, before: impersonal(view.before), after: impersonal(view.after) };
}

function withUsersAsIds(tenant: Tenant): Tenant {
  const get = <K extends Kind>(kind: K, id: string): Entities[K] | undefined => {
    const user = kind === 'user' ? tenant.get('user', id) : undefined;
    if (!user) return tenant.get(kind, id);
    const { passwordHash = null, secondFactor } = user.personal ?? {};
    return {
      ...user,
      personal: { email: id, name: null, identities: [], passwordHash, secondFactor },
    } as unknown as Entities[K];
  };
  return Object.assign(Object.create(tenant) as Tenant, { get });
}
