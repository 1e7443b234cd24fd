import { apiResolvers } from '../apis/resolvers.js';
import { appResolvers } from '../apps/resolvers.js';
import { auditResolvers } from '../audit/resolvers.js';
import { documentResolvers } from '../config/resolvers.js';
import { roleResolvers } from '../roles/resolvers.js';
import { keyResolvers } from '../signing-keys/resolvers.js';
import { issuerResolvers } from '../trusted-issuers/resolvers.js';
import { userResolvers } from '../users/resolvers.js';
import { dryRunsResolver } from './resolver.js';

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
