import { Module } from '@nestjs/common';
import { userCommandHandlers } from '../../commands/users.js';
import { userQueryHandlers } from '../../queries/users.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { UserController } from './controller.js';

@Module({ controllers: [UserController], providers: [...userCommandHandlers, ...userQueryHandlers] })
@Resolvers(async () => (await import('./resolvers.js')).userResolvers)
export class UsersModule {}
