import { Controller, Get, Param, Post, Query } from '@nestjs/common';
import type { ProposalSummary, ProposalView } from '../../audit/proposals.js';
import type { CommandOptions, Outcome } from '../../commands/plan.js';
import { ApproveProposal, RejectProposal, WithdrawProposal } from '../../commands/proposals.js';
import { GetProposal, ListProposals } from '../../queries/proposals.js';
import type { Page } from '../../views/page.js';
import { UsesBuses } from '../requests/buses.js';
import { ADMIN_ROOT } from '../requests/paths.js';
import { ApiTags } from '../rest/openapi-decorators.js';
import { Changes, Options, Reads } from '../rest/route.js';
import { AtQuery } from '../schema/conventions.js';
import { ProposalShape, ProposalSummaryShape } from '../schema/proposal.js';
import { ProposalListQuery, ProposalPageShape } from './shapes.js';

@ApiTags('Proposals')
@Controller(`${ADMIN_ROOT}/proposals`)
export class ProposalController extends UsesBuses {
  @Get()
  @Reads('List proposals, the newest first', ProposalPageShape)
  proposals(@Query() query: ProposalListQuery): Promise<Page<ProposalSummary>> {
    return this.queries.execute(new ListProposals(query));
  }

  @Get(':id')
  @Reads('Read a proposal, with its difference and who gains what', ProposalShape)
  proposal(@Param('id') id: string, @Query() { at }: AtQuery): Promise<ProposalView> {
    return this.queries.execute(new GetProposal({ id, at }));
  }

  @Post(':id/approve')
  @Changes('Apply a proposal that someone else made', 200, ProposalSummaryShape)
  approveProposal(@Param('id') id: string, @Options() options: CommandOptions): Promise<Outcome<ProposalSummary>> {
    return this.commands.execute(new ApproveProposal({ id }, options));
  }

  @Post(':id/reject')
  @Changes('Turn a proposal down', 200, ProposalSummaryShape)
  rejectProposal(@Param('id') id: string, @Options() options: CommandOptions): Promise<Outcome<ProposalSummary>> {
    return this.commands.execute(new RejectProposal({ id }, options));
  }

  @Post(':id/withdraw')
  @Changes('Take back a proposal of your own', 200, ProposalSummaryShape)
  withdrawProposal(@Param('id') id: string, @Options() options: CommandOptions): Promise<Outcome<ProposalSummary>> {
    return this.commands.execute(new WithdrawProposal({ id }, options));
  }
}
