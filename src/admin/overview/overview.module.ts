import { Module } from '@nestjs/common';
import { overviewQueryHandlers } from '../../queries/overview.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { OverviewController } from './controller.js';

@Module({ controllers: [OverviewController], providers: overviewQueryHandlers })
@Resolvers(async () => (await import('./resolvers.js')).overviewResolvers)
export class OverviewModule {}
