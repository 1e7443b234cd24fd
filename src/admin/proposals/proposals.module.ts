import { Module } from '@nestjs/common';
import { proposalCommandHandlers } from '../../commands/proposals.js';
import { proposalQueryHandlers } from '../../queries/proposals.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { ProposalController } from './controller.js';

@Module({ controllers: [ProposalController], providers: [...proposalCommandHandlers, ...proposalQueryHandlers] })
@Resolvers(async () => (await import('./resolvers.js')).proposalResolvers)
export class ProposalsModule {}
