import type { Proposal, Versioned } from '../entities.js';
import { identifierKey } from '../identifier.js';
import type { Topic } from './topic.js';

export interface ProtectionEvents {
  ApprovalRequired: { apiId: string; identifier: string };
  ApprovalNoLongerRequired: { apiId: string; identifier: string };
}

export const protectionTopic: Topic<'protection', ProtectionEvents, 'ApprovalRequired'> = {
  kind: 'protection',
  idOf: ({ identifier }) => identifierKey(identifier),
  create: { ApprovalRequired: ({ apiId, identifier }) => ({ apiId, identifier }) },
  change: { ApprovalNoLongerRequired: () => null },
};

type OfProposal<Data = unknown> = { proposalId: string } & Data;

export interface ProposalEvents {
  ProposalMade: OfProposal<Omit<Proposal, keyof Versioned | 'status'>>;
  /** The first event of the command that it applies, whose actor is the proposer. */
  ProposalApproved: OfProposal<{
    proposedBy: string;
    approvedBy: string;
    approvedVia: string | null;
    comment: string | null;
  }>;
  ProposalRejected: OfProposal;
  ProposalWithdrawn: OfProposal;
  ProposalExpired: OfProposal;
}

export const proposalTopic: Topic<'proposal', ProposalEvents, 'ProposalMade'> = {
  kind: 'proposal',
  idOf: ({ proposalId }) => proposalId,
  create: { ProposalMade: ({ proposalId, ...fields }) => ({ ...fields, status: 'pending' }) },
  change: {
    ProposalApproved: () => ({ status: 'approved', personal: null }),
    ProposalRejected: () => ({ status: 'rejected', personal: null }),
    ProposalWithdrawn: () => ({ status: 'withdrawn', personal: null }),
    ProposalExpired: () => ({ status: 'expired', personal: null }),
  },
};
