import { type Command, Option } from 'commander';
import { PROPOSAL_STATUSES } from '../../domain/entities.js';
import { withExamplesAndCredentials } from '../help.js';

const actions = () => import('./actions.js');

const CLOSINGS = {
  approve: 'apply a proposal that someone else made',
  reject: 'turn a proposal down',
  withdraw: 'take back a proposal of your own',
};

export function addProposalCommands(program: Command): void {
  const proposals = withExamplesAndCredentials(
    program.command('proposals'),
    'proposals',
    'proposals show ID',
    'proposals approve ID',
  ).description('list, read and close the changes that wait for a second person');

  proposals
    .command('list', { isDefault: true })
    .description('list proposals, the newest first')
    .addOption(new Option('--status <status>', 'only these').choices([...PROPOSAL_STATUSES, 'all']).default('pending'))
    .option('--json', 'print JSON')
    .action(async (flags: { status: string; json?: boolean }) => (await actions()).listProposals(flags));

  proposals
    .command('show')
    .description('show what a proposal changes, and who gains what')
    .argument('<id>')
    .option('--json', 'print JSON')
    .action(async (id: string, flags: { json?: boolean }) => (await actions()).showProposal(id, flags));

  for (const [verb, description] of Object.entries(CLOSINGS))
    proposals
      .command(verb)
      .description(description)
      .argument('<id>')
      .option('--reason <text>', 'kept in the ledger')
      .option('--json', 'print JSON')
      .action(async (id: string, flags: { reason?: string; json?: boolean }) =>
        (await actions()).closeProposal(verb, id, flags),
      );
}
