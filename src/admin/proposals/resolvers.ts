import { ApproveProposal, RejectProposal, WithdrawProposal } from '../../commands/proposals.js';
import { GetProposal, ListProposals } from '../../queries/proposals.js';
import { command, query, TEXT } from '../graphql/resolver.js';
import { AtQuery } from '../schema/conventions.js';
import { ProposalShape, ProposalSummaryShape } from '../schema/proposal.js';
import { ProposalListQuery, ProposalPageShape } from './shapes.js';

export const proposalResolvers = [
  query(
    'proposals',
    { description: 'List proposals, the newest first.', returns: ProposalPageShape, query: ProposalListQuery },
    (list) => new ListProposals(list),
  ),
  query(
    'proposal',
    {
      description: 'Read a proposal, with its difference and who gains what.',
      returns: ProposalShape,
      args: { id: TEXT },
      query: AtQuery,
    },
    (which) => new GetProposal(which),
  ),
  ...command(
    'approveProposal',
    { description: 'Apply a proposal that someone else made.', returns: ProposalSummaryShape, args: { id: TEXT } },
    (which, options) => new ApproveProposal(which, options),
  ),
  ...command(
    'rejectProposal',
    { description: 'Turn a proposal down.', returns: ProposalSummaryShape, args: { id: TEXT } },
    (which, options) => new RejectProposal(which, options),
  ),
  ...command(
    'withdrawProposal',
    { description: 'Take back a proposal of your own.', returns: ProposalSummaryShape, args: { id: TEXT } },
    (which, options) => new WithdrawProposal(which, options),
  ),
];
