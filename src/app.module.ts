import { type DynamicModule, Module } from '@nestjs/common';
import { CqrsModule } from '@nestjs/cqrs';
import { graphqlModule } from './admin/graphql/endpoint.js';
import { resolvers } from './admin/graphql/resolvers.js';
import { ApiController } from './admin/rest/api-resource.js';
import { AppController } from './admin/rest/app.js';
import { AuditController } from './admin/rest/audit.js';
import { DocumentController } from './admin/rest/document.js';
import { RoleController } from './admin/rest/role.js';
import { KeyController } from './admin/rest/signing-key.js';
import { TrustedIssuerController } from './admin/rest/trusted-issuer.js';
import { UserController } from './admin/rest/user.js';
import { apiCommandHandlers } from './commands/api-resource.js';
import { appCommandHandlers } from './commands/app.js';
import { COMMAND_SERVICES, type CommandServices } from './commands/command.js';
import { documentCommandHandlers } from './commands/document.js';
import { roleCommandHandlers } from './commands/role.js';
import { keyCommandHandlers } from './commands/signing-key.js';
import { issuerCommandHandlers } from './commands/trusted-issuer.js';
import { userCommandHandlers } from './commands/user.js';
import { apiQueryHandlers } from './queries/api-resource.js';
import { appQueryHandlers } from './queries/app.js';
import { auditQueryHandlers } from './queries/audit.js';
import { documentQueryHandlers } from './queries/document.js';
import { batchHandler } from './queries/query.js';
import { Reader } from './queries/reader.js';
import { roleQueryHandlers } from './queries/role.js';
import { keyQueryHandlers } from './queries/signing-key.js';
import { issuerQueryHandlers } from './queries/trusted-issuer.js';
import { userQueryHandlers } from './queries/user.js';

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
