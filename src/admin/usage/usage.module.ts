import { Module } from '@nestjs/common';
import { usageQueryHandlers } from '../../queries/usage.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { UsageController } from './controller.js';

@Module({ controllers: [UsageController], providers: usageQueryHandlers })
@Resolvers(async () => (await import('./resolvers.js')).usageResolvers)
export class UsageModule {}
