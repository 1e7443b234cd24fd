import { ADMIN_AUDIENCE, type AdminClient, type App } from '../support/admin-client.js';

export function createAuditor(admin: AdminClient, scopes = ['config:read', 'audit:read']): Promise<App> {
  return admin.createApp([{ audience: ADMIN_AUDIENCE, scopes }]);
}
