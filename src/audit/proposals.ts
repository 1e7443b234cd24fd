import { type Gain, guardedReach, keyOfGain } from '../domain/approvals/gains.js';
import type { Reach } from '../domain/approvals/reach.js';
import { added } from '../domain/approvals/rule.js';
import { proposedEvents, statusOf } from '../domain/decisions/proposals.js';
import type { Proposal, ProposalStatus } from '../domain/entities.js';
import { conflict, type Refusal } from '../domain/refusal.js';
import { Draft, type DraftStep } from '../domain/state/draft.js';
import type { Entry, History } from '../domain/state/history.js';
import type { Tenant } from '../domain/state/tenant.js';
import { type VersionView, versionView } from '../views/versioned.js';
import { describeGain } from './describe-gain.js';
import { describeDryRun, type DryRunView } from './dry-run.js';
import { eventSummary, nameOfActor } from './event-view.js';
import { findGains, gainsView } from './gains.js';
import { type Impact, impactOf } from './impact.js';
import { preparedGains } from './prepared-gains.js';
import { sentenceOf } from './sentence.js';

export interface ProposalSummary extends VersionView {
  id: string;
  status: ProposalStatus;
  command: string;
  /** The first of its events, in words. */
  summary: string;
  reason: string;
  proposedBy: string;
  proposedByName: string;
  expiresAt: string;
  closedBy: string | null;
  closedByName: string | null;
  approvedBy: string | null;
  /** The reason that was given for closing it. */
  comment: string | null;
}

/** With what it would have done when it was made. */
export interface ProposalView extends ProposalSummary, Omit<DryRunView, 'revision'> {}

function draftOf(history: History, proposal: Proposal, most = Infinity): { before: Tenant; after: Draft } {
  const before = history.at(proposal.createdRevision - 1);
  return { before, after: new Draft(before, proposal.createdAt).apply(proposedEvents(proposal).slice(0, most)) };
}

export function proposalSummary(history: History, proposal: Proposal, now: number): ProposalSummary {
  const { id, command, reason, proposedBy, via, expiresAt, events } = proposal;
  const { before, after } = draftOf(history, proposal, 1);
  const { event, change } = after.steps[0] as DraftStep;
  const closing = proposal.status === 'pending' ? undefined : (history.entry(proposal.revision) as Entry);
  const closer = closing && eventSummary(history, closing);
  const approval = closing?.event.type === 'ProposalApproved' ? closing.event.data : undefined;
  return {
    id,
    status: statusOf(proposal, now),
    command,
    reason,
    proposedBy,
    expiresAt,
    summary: sentenceOf(event, change, before, after) + (events.length > 1 ? ` And ${events.length - 1} more.` : ''),
    proposedByName: nameOfActor(before, proposedBy, via),
    closedBy: approval?.approvedBy ?? closer?.actor ?? null,
    closedByName: (approval ? closer?.approvedByName : closer?.actorName) ?? null,
    approvedBy: approval?.approvedBy ?? null,
    comment: approval ? approval.comment : (closer?.reason ?? null),
    ...versionView(proposal),
  };
}

export async function proposalView(history: History, proposal: Proposal, now: number): Promise<ProposalView> {
  const { before, after } = draftOf(history, proposal);
  return {
    ...(await describeDryRun(before, after)),
    ...gainsView(await allGains(history, before, after), before, after),
    ...proposalSummary(history, proposal, now),
  };
}

async function allGains(history: History, before: Tenant, after: Draft): Promise<Gain[]> {
  const direct = await findGains(before, after);
  const prepared = await preparedGains(history, before, after, direct);
  return [
    ...direct,
    ...prepared.map(({ setBy, ...gain }) => ({
      ...gain,
      setEarlierBy: nameOfActor(before, setBy.actor, setBy.via ?? null),
    })),
  ];
}

export const staleProposal = (cause: string): Refusal =>
  conflict('proposal_stale', `${cause} Reject this proposal, and have it made again.`);

/** The approver agrees to what the proposal showed, and to no more. */
export async function requireNothingUnshown(
  history: History,
  proposal: Proposal,
  before: Tenant,
  after: Draft,
): Promise<void> {
  const then = draftOf(history, proposal);
  requireSameChanges(then.after, before, after);
  const reach = guardedReach(before, after);
  if (!reach) return;
  const shown = new Set((await allGains(history, then.before, then.after)).map(keyOfGain));
  const gains = await allGains(history, before, after);
  const unshown = gains.filter((gain) => !shown.has(keyOfGain(gain)));
  const [first] = gainsView(unshown, before, after).gains;
  if (first) throw staleProposal(`It would now also give what it did not show (${describeGain(first)}).`);

  const remade = reach.guarded.find(
    ({ identifier, createdRevision }) =>
      createdRevision > proposal.createdRevision &&
      createdRevision <= before.revision &&
      gains.some(({ audience }) => audience === identifier),
  );
  if (remade) throw staleProposal(`${remade.identifier} has been deleted and made again since.`);
  if (reachesOthers(await impactOf(then.before, then.after), await impactOf(before, after), reach))
    throw staleProposal('It would now give access to someone whom it did not show.');
}

/** A document with `prune`, for one, would also delete what has been made since. */
function requireSameChanges(shown: Draft, before: Tenant, after: Draft): void {
  // A signing key is made anew, so it has another id.
  const keyOf = ({ event, change }: DraftStep): string => `${event.type} ${change.kind === 'key' ? '' : change.id}`;
  const known = new Set(shown.steps.map(keyOf));
  const extra = after.steps.find((step) => step.change.kind !== 'proposal' && !known.has(keyOf(step)));
  if (extra)
    throw staleProposal(
      `It would now also do what it did not show: ${sentenceOf(extra.event, extra.change, before, after)}`,
    );
}

/** Where a list is cut short, only the totals can be compared. */
function reachesOthers(shown: Impact, now: Impact, { guarded }: Reach): boolean {
  if (shown.gained.length < shown.gainedTotal || now.gained.length < now.gainedTotal)
    return now.gainedTotal > shown.gainedTotal;
  const keysOf = ({ gained }: Impact): string[] =>
    gained
      .filter(({ audience }) => guarded.some(({ identifier }) => identifier === audience))
      .flatMap(({ clientId, userId, workload, audience, scopes }) =>
        scopes.map((scope) => JSON.stringify([clientId, userId, workload, audience, scope])),
      );
  return added(keysOf(shown), keysOf(now)).length > 0;
}
