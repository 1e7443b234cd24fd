import { COMMAND_SLICE_MS, mapPaced, Pacer } from '../concurrency/pacer.js';
import { type Gain, gainsOfEvent, guardedReach, keyOfGain } from '../domain/approvals/gains.js';
import type { Reach } from '../domain/approvals/reach.js';
import { added } from '../domain/approvals/rule.js';
import { ACCOUNT_PAGES } from '../domain/built-ins.js';
import { proposedEvents, statusOf } from '../domain/decisions/proposals.js';
import type { Proposal, ProposalStatus } from '../domain/entities.js';
import { hasScheme } from '../domain/identifier.js';
import { conflict, type Refusal } from '../domain/refusal.js';
import { Draft, type DraftStep } from '../domain/state/draft.js';
import type { Entry, History } from '../domain/state/history.js';
import type { Tenant } from '../domain/state/tenant.js';
import { type VersionView, versionView } from '../views/versioned.js';
import { describeDryRun, type DryRunView } from './dry-run.js';
import { eventSummary, nameOfActor } from './event-view.js';
import { describeGain, findGains, gainsView } from './gains.js';
import { type Impact, impactOf } from './impact.js';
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

export function draftOf(history: History, proposal: Proposal, most = Infinity): { before: Tenant; after: Draft } {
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
  return { ...(await describeDryRun(before, after)), ...proposalSummary(history, proposal, now) };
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
  const reach = guardedReach(before, after);
  if (!reach) return;
  const then = draftOf(history, proposal);
  const shown = new Set((await findGains(then.before, then.after)).map(keyOfGain));
  const gains = await findGains(before, after);
  const unshown = [...gains, ...(await gainsMeanwhile(history, proposal, before, reach))].filter(
    (gain) => !shown.has(keyOfGain(gain)),
  );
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

/** A secret that was added to an app since, say, was no gain then, and becomes one when the app gets access. */
async function gainsMeanwhile(history: History, proposal: Proposal, before: Tenant, reach: Reach): Promise<Gain[]> {
  const revisions = Array.from(
    { length: before.revision - proposal.createdRevision },
    (_, index) => proposal.createdRevision + 1 + index,
  );
  const found = await mapPaced(
    revisions,
    (revision) => {
      const entry = history.entry(revision) as Entry;
      const { actor, via, approval } = entry.command;
      if (hasScheme(actor) || via === ACCOUNT_PAGES) return undefined;
      const gains = gainsOfEvent(entry.event, entry, history.at(revision - 1), reach);
      // An approved change counts only on the APIs that it did not reach when it was approved.
      const reachThen =
        approval && gains.length > 0
          ? guardedReach(history.at(entry.command.firstRevision - 1), history.at(entry.command.lastRevision))
          : undefined;
      const approved = reachThen ? gainsOfEvent(entry.event, entry, history.at(revision - 1), reachThen) : [];
      return gains.filter(({ audience }) => !approved.some((gain) => gain.audience === audience));
    },
    new Pacer(COMMAND_SLICE_MS),
  );
  return found.flat();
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
