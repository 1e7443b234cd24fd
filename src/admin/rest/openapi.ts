import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { ADMIN_AUDIENCE, ADMIN_SCOPES } from '../../domain/built-ins.js';
import { urlOf } from '../../oauth/provider.js';
import { VERSION } from '../../settings/version.js';
import { ProblemShape } from '../schema/conventions.js';
import { DryRunShape } from '../schema/dry-run.js';

export function serveOpenApi(app: INestApplication, issuer: string): void {
  const clientCredentials = { tokenUrl: urlOf({ issuer }, '/oauth/token'), scopes: ADMIN_SCOPES };
  const settings = new DocumentBuilder()
    .setTitle('Grantbook admin API')
    .setDescription(`Every call needs a Bearer token for the audience \`${ADMIN_AUDIENCE}\`.`)
    .setVersion(VERSION)
    .addServer(urlOf({ issuer }, ''))
    .addOAuth2({ type: 'oauth2', flows: { clientCredentials } }, 'grantbook')
    .addBearerAuth()
    .build();
  const document = (): OpenAPIObject =>
    SwaggerModule.createDocument(app, settings, {
      extraModels: [ProblemShape, DryRunShape],
      operationIdFactory: (_controller, method) => method,
    });
  SwaggerModule.setup('docs', app, document, {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
    customSiteTitle: 'Grantbook admin API',
    swaggerOptions: { validatorUrl: null },
  });
}
