import { Module } from '@nestjs/common';
import { documentCommandHandlers } from '../../commands/config.js';
import { documentQueryHandlers } from '../../queries/config.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { DocumentController } from './controller.js';

@Module({ controllers: [DocumentController], providers: [...documentCommandHandlers, ...documentQueryHandlers] })
@Resolvers(async () => (await import('./resolvers.js')).documentResolvers)
export class ConfigModule {}
