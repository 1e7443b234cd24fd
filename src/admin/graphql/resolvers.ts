import { apiResolvers } from './api-resource.js';
import { appResolvers } from './app.js';
import { auditResolvers } from './audit.js';
import { documentResolvers } from './document.js';
import { dryRunsResolver } from './resolver.js';
import { roleResolvers } from './role.js';
import { keyResolvers } from './signing-key.js';
import { issuerResolvers } from './trusted-issuer.js';
import { userResolvers } from './user.js';

export const resolvers = [
  dryRunsResolver,
  ...apiResolvers,
  ...appResolvers,
  ...auditResolvers,
  ...documentResolvers,
  ...roleResolvers,
  ...keyResolvers,
  ...issuerResolvers,
  ...userResolvers,
];
