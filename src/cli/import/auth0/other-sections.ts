import type { Report } from '../report.js';
import { type Fields, fieldsIn, hasContent, listIn, textIn, textsIn } from '../values.js';

const IMPORTED = ['resourceServers', 'clients', 'clientGrants', 'roles'];

const CODE =
  'Rules, Actions and Hooks do not run here. Where one added a claim, use "claims" on the API or "idTokenClaims" on the app. Where one refused a sign-in or removed a scope, nothing does now: use roles and rbac.';
const SECOND_FACTOR = 'Second factors are not imported: a password alone signs a user in.';

/** The sections whose entries are named one by one. */
const NAMED: Readonly<Record<string, ['warn' | 'omitted', string]>> = {
  rules: ['warn', CODE],
  actions: ['warn', CODE],
  hooks: ['warn', CODE],
  guardianFactors: ['warn', SECOND_FACTOR],
  networkACLs: ['warn', 'Network rules are not imported. Set them in a proxy in front of Grantbook.'],
  databases: ['omitted', 'Users are not in this file. Export them, and run: grantbook import users'],
  connections: [
    'omitted',
    'Social, enterprise and passwordless connections are not imported. Their users need another way to sign in.',
  ],
  organizations: [
    'omitted',
    "Grantbook has no organizations. A user's attribute and a claim can carry a name for one.",
  ],
};

/** Every section that has content is accounted for, also one that Auth0 adds later. */
export function reportOtherSections(tenant: Fields, report: Report): void {
  const rest: string[] = [];
  for (const [section, content] of Object.entries(tenant)) {
    if (IMPORTED.includes(section) || !hasContent(content)) continue;
    const named = Object.hasOwn(NAMED, section) ? NAMED[section] : undefined;
    if (!named || !Array.isArray(content)) {
      rest.push(section);
      continue;
    }
    for (const { name, description, enabled = true, active = true } of listIn(content).map(fieldsIn)) {
      if (hasContent(enabled) && hasContent(active))
        report[named[0]](named[1], `${section}: ${textIn(name ?? description) ?? 'one with no name'}`);
    }
  }
  for (const policy of textsIn(fieldsIn(tenant.guardianPolicies).policies))
    report.warn(SECOND_FACTOR, `guardianPolicies: ${policy}`);
  if (hasContent(fieldsIn(tenant.tenant).allowed_logout_urls))
    report.omitted("The tenant's allowed_logout_urls are not imported. Add them to each app's postLogoutRedirectUris.");
  if (rest.length > 0)
    report.omitted(`These sections are not imported, but for the tenant's default_audience: ${rest.join(', ')}.`);
}
