import { type DynamicModule, Module } from '@nestjs/common';
import { CqrsModule } from '@nestjs/cqrs';
import { apiCommandHandlers } from '../commands/apis.js';
import { appCommandHandlers } from '../commands/apps.js';
import { COMMAND_SERVICES, type CommandServices } from '../commands/command.js';
import { documentCommandHandlers } from '../commands/config.js';
import { roleCommandHandlers } from '../commands/roles.js';
import { keyCommandHandlers } from '../commands/signing-keys.js';
import { issuerCommandHandlers } from '../commands/trusted-issuers.js';
import { userCommandHandlers } from '../commands/users.js';
import { apiQueryHandlers } from '../queries/apis.js';
import { appQueryHandlers } from '../queries/apps.js';
import { auditQueryHandlers } from '../queries/audit.js';
import { documentQueryHandlers } from '../queries/config.js';
import { batchHandler } from '../queries/query.js';
import { Reader } from '../queries/reader.js';
import { roleQueryHandlers } from '../queries/roles.js';
import { keyQueryHandlers } from '../queries/signing-keys.js';
import { issuerQueryHandlers } from '../queries/trusted-issuers.js';
import { userQueryHandlers } from '../queries/users.js';
import { ApiController } from './apis/controller.js';
import { AppController } from './apps/controller.js';
import { AuditController } from './audit/controller.js';
import { DocumentController } from './config/controller.js';
import { graphqlModule } from './graphql/endpoint.js';
import { resolvers } from './graphql/resolvers.js';
import { RoleController } from './roles/controller.js';
import { KeyController } from './signing-keys/controller.js';
import { TrustedIssuerController } from './trusted-issuers/controller.js';
import { UserController } from './users/controller.js';

/** The admin side: controllers, resolvers, the two buses and their handlers, over stores that are already open. */
@Module({})
export class AppModule {
  static over(services: CommandServices, reader: Reader): DynamicModule {
    return {
      module: AppModule,
      imports: [CqrsModule.forRoot(), graphqlModule()],
      controllers: [
        ApiController,
        AppController,
        RoleController,
        UserController,
        TrustedIssuerController,
        KeyController,
        DocumentController,
        AuditController,
      ],
      providers: [
        { provide: COMMAND_SERVICES, useValue: services },
        { provide: Reader, useValue: reader },
        ...apiCommandHandlers,
        ...appCommandHandlers,
        ...roleCommandHandlers,
        ...userCommandHandlers,
        ...issuerCommandHandlers,
        ...keyCommandHandlers,
        ...documentCommandHandlers,
        ...apiQueryHandlers,
        ...appQueryHandlers,
        ...roleQueryHandlers,
        ...userQueryHandlers,
        ...issuerQueryHandlers,
        ...keyQueryHandlers,
        ...documentQueryHandlers,
        ...auditQueryHandlers,
        batchHandler,
        ...resolvers,
      ],
    };
  }
}
