import type { Proposal, User } from '../entities.js';
import type { EventType } from '../events/evolve.js';
import { hasScheme } from '../identifier.js';
import type { History } from '../state/history.js';
import { by, findIssuer, type Tenant } from '../state/tenant.js';
import { wideningsOf } from './gains.js';
import { protectedSince, Reach } from './reach.js';

/** The events by which whoever causes one can come to act as an app or a user. */
const CREDENTIALS: readonly EventType[] = [
  'ClientSecretAdded',
  'AppKeysChanged',
  'WorkloadsChanged',
  'UserCreated',
  'UserPasswordChanged',
  'PasswordLinkIssued',
  'UserIdentitiesChanged',
  'SecondFactorRemoved',
  'TrustedIssuerAdded',
  'TrustedIssuerKeysChanged',
];

/**
 * Whether one person could be both. That is so if either has set the other's credentials since protection began, or a
 * third has set both's, directly or through others.
 */
export function couldBeOnePerson(history: History, tenant: Tenant, proposal: Proposal, approver: string): boolean {
  const since = Math.min(proposal.createdRevision, protectedSince(tenant));
  const ofProposer = controllersOf(history, tenant, proposal.proposedBy, since);
  return [...controllersOf(history, tenant, approver, since)].some((actor) => ofProposer.has(actor));
}

function controllersOf(history: History, tenant: Tenant, actor: string, since: number): Set<string> {
  // A Set's iteration reaches what is added on the way.
  const controllers = new Set([actor]);
  for (const id of controllers) {
    // Whoever sets the keys of a workload's issuer can sign as that workload.
    const issuers = (tenant.get('app', id)?.workloads ?? []).flatMap(({ issuer }) => findIssuer(tenant, issuer) ?? []);
    const entries = [
      history.versionsOf('app', id),
      history.versionsOf('user', id),
      ...issuers.map((issuer) => history.versionsOf('issuer', issuer.id)),
    ];
    for (const entry of entries.flat()) {
      const { revision, event, command } = entry;
      // Two accounts that have had the same identity at a provider are one person's.
      if (entry.kind === 'user')
        for (const identity of (entry.entity as User | undefined)?.personal?.identities ?? [])
          controllers.add(by.identity(identity));
      // An actor that is a URI is Grantbook itself or an identity provider.
      if (revision <= since || !CREDENTIALS.includes(event.type) || hasScheme(command.actor)) continue;
      if (wideningsOf(event.type, entry, history.at(revision - 1), new Reach(history.at(revision), [])).length > 0)
        controllers.add(command.actor);
    }
  }
  return controllers;
}
