import { Module } from '@nestjs/common';
import { keyCommandHandlers } from '../../commands/signing-keys.js';
import { keyQueryHandlers } from '../../queries/signing-keys.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { KeyController } from './controller.js';

@Module({ controllers: [KeyController], providers: [...keyCommandHandlers, ...keyQueryHandlers] })
@Resolvers(async () => (await import('./resolvers.js')).keyResolvers)
export class SigningKeysModule {}
