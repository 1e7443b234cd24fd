import { ADMIN_AUDIENCE } from '../built-ins.js';
import { distinct } from '../decisions/field-changes.js';
import type { App, EntityRef } from '../entities.js';
import type { EventType, TenantEvent } from '../events/evolve.js';
import type { Draft } from '../state/draft.js';
import { findApi, type Tenant } from '../state/tenant.js';
import { API_RULES, APP_RULES, clientsLetGo, ISSUER_RULES } from './app-rules.js';
import { Reach } from './reach.js';
import { NEVER, WHEN_GONE, type Widening } from './rule.js';
import { PROVIDER_RULES, ROLE_RULES, USER_RULES } from './user-rules.js';

/** One way in which a change widens access to a guarded API. `kind` and `id` are who or what gains. */
export interface Gain extends EntityRef {
  audience: string;
  what: string;
  /** Who made it ready, at a time when it gave nothing. */
  setEarlierBy?: string;
}

/** The compiler refuses a new event type until it says here whether it can widen access. */
const RULES: Record<EventType, (judged: never) => Widening[]> = {
  ...API_RULES,
  ...APP_RULES,
  ...ISSUER_RULES,
  ...ROLE_RULES,
  ...USER_RULES,
  ...PROVIDER_RULES,
  ApprovalRequired: NEVER,
  ApprovalNoLongerRequired: WHEN_GONE,
  // Grantbook makes its own keys, and no admin sees one.
  LedgerCreated: NEVER,
  SigningKeyPublished: NEVER,
  SigningKeyActivated: NEVER,
  SigningKeyRetired: NEVER,
  SigningKeyDeleted: NEVER,
  ProposalMade: NEVER,
  ProposalApproved: NEVER,
  ProposalRejected: NEVER,
  ProposalWithdrawn: NEVER,
  ProposalExpired: NEVER,
  // A webhook tells only what its maker's audit:read could already read.
  WebhookAdded: NEVER,
  WebhookUrlChanged: NEVER,
  WebhookEventTypesChanged: NEVER,
  WebhookReplayRequested: NEVER,
  WebhookDisabled: NEVER,
  WebhookEnabled: NEVER,
  WebhookRemoved: NEVER,
};

/** What `before` protects, as it is in `after`. Whoever has the admin API could give themselves the rest. */
export function guardedReach(before: Tenant, after: Tenant): Reach | undefined {
  const identifiers = Array.from(before.all('protection'), ({ identifier }) => identifier);
  if (identifiers.length === 0) return undefined;
  return new Reach(
    after,
    distinct([...identifiers, ADMIN_AUDIENCE].flatMap((identifier) => findApi(after, identifier) ?? [])),
  );
}

export function wideningsOf(type: EventType, { kind, id }: EntityRef, before: Tenant, reach: Reach): Widening[] {
  const [earlier, now] = [before.get(kind, id), reach.tenant.get(kind, id)];
  if (type === 'AppDeleted') return clientsLetGo(earlier as App | undefined, undefined, reach);
  const old = earlier?.createdRevision === now?.createdRevision ? earlier : undefined;
  return now ? RULES[type]({ old, now, reach } as never) : [];
}

export function gainsOfEvent(event: TenantEvent, { kind, id }: EntityRef, before: Tenant, reach: Reach): Gain[] {
  if (event.type === 'ApprovalNoLongerRequired')
    return [{ kind, id, audience: event.data.identifier, what: 'requireApproval off' }];
  return wideningsOf(event.type, { kind, id }, before, reach).flatMap(({ what, apis }) =>
    apis.map(({ identifier }) => ({ kind, id, audience: identifier, what })),
  );
}

/** A command is judged by what its events leave behind, whichever route it came by. Each step yields, so the caller can pause. */
export function* gainsOf(before: Tenant, after: Draft): Generator<Gain | undefined> {
  const reach = guardedReach(before, after);
  const [judged, found] = [new Set<string>(), new Set<string>()];
  const isFirst = (seen: Set<string>, key: string): boolean => seen.size < seen.add(key).size;
  for (const { event, change } of reach ? after.steps : []) {
    if (!isFirst(judged, `${event.type} ${change.id}`)) continue;
    for (const gain of gainsOfEvent(event, change, before, reach as Reach))
      if (isFirst(found, keyOfGain(gain))) yield gain;
    yield undefined;
  }
}

export const keyOfGain = ({ audience, kind, id, what }: Gain): string => JSON.stringify([audience, kind, id, what]);
