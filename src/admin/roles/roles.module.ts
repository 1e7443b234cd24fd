import { Module } from '@nestjs/common';
import { roleCommandHandlers } from '../../commands/roles.js';
import { roleQueryHandlers } from '../../queries/roles.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { RoleController } from './controller.js';

@Module({ controllers: [RoleController], providers: [...roleCommandHandlers, ...roleQueryHandlers] })
@Resolvers(async () => (await import('./resolvers.js')).roleResolvers)
export class RolesModule {}
