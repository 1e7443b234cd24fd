import type { ImportedDocument } from '../documents/checked-yaml.js';
import type { Report } from '../report.js';
import { convertApis } from './apis.js';
import { convertApps } from './apps.js';
import { reportOtherSections } from './other-sections.js';
import { readTenant } from './read-tenant.js';
import { convertRoles } from './roles.js';

/** Where Grantbook cannot say exactly what Auth0 allowed, the document allows less and the report says so. */
export function convertTenant(
  source: string,
  text: string,
  settings: readonly string[],
  report: Report,
): ImportedDocument {
  const tenant = readTenant(source, text, settings, report);
  reportOtherSections(tenant.fields, report);
  const apis = convertApis(tenant, report);
  const apps = convertApps(tenant, apis, report);
  const roles = convertRoles(tenant, apis, report);
  return { apis: Array.from(apis.values(), ({ api }) => api), apps, roles };
}
