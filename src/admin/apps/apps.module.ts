import { Module } from '@nestjs/common';
import { appCommandHandlers } from '../../commands/apps.js';
import { appQueryHandlers } from '../../queries/apps.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { AppController } from './controller.js';

@Module({ controllers: [AppController], providers: [...appCommandHandlers, ...appQueryHandlers] })
@Resolvers(async () => (await import('./resolvers.js')).appResolvers)
export class AppsModule {}
