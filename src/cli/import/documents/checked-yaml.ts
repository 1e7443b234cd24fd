import { readDocument } from '../../../admin/config/reading/read-document.js';
import { createAdminApi, createBuiltInRoles, restoreAdminApp } from '../../../domain/decisions/administration.js';
import type { NewApi } from '../../../domain/decisions/apis.js';
import type { NewSecret } from '../../../domain/decisions/client-secret.js';
import { type AppEntry, applyDocument } from '../../../domain/decisions/config.js';
import type { NewRole } from '../../../domain/decisions/roles.js';
import { describeBytes, LIMITS } from '../../../domain/limits.js';
import { Refusal } from '../../../domain/refusal.js';
import { Draft } from '../../../domain/state/draft.js';
import { Tables } from '../../../domain/state/tables.js';
import { by, type Tenant } from '../../../domain/state/tenant.js';
import { Fatal } from '../../../domain/unavailable.js';
import { signingKeySet } from '../../../keyring/public-key-set.js';
import { printableYaml } from '../../printable-yaml.js';

export interface ImportedDocument {
  apis: NewApi[];
  apps?: AppEntry[];
  roles?: NewRole[];
}

const ADMIN_API_ID = 'api_admin';
const STAND_IN_SECRET: NewSecret = { secretId: 'stand-in', digest: { alg: '', kid: '', value: '' } };

/** The document as YAML, once the server's own reader and rules have applied it to a new tenant in memory. */
export function checkedYaml(document: ImportedDocument): string {
  // Through JSON, so that a list which two entries share is written out twice and not as an alias.
  const json = JSON.stringify(document);
  const yaml = json.length > LIMITS.applyBodyBytes ? json : printableYaml(JSON.parse(json));
  const bytes = Buffer.from(yaml);
  if (bytes.length > LIMITS.applyBodyBytes)
    throw new Fatal(
      `The document would be over the ${describeBytes(LIMITS.applyBodyBytes)} that apply takes. Split the file.`,
    );

  const before = newTenant();
  const after = new Draft(before);
  const invented = {
    id: (prefix: string, label: string) => `${prefix}new_${encodeURIComponent(label)}`,
    secret: () => STAND_IN_SECRET,
    keySet: signingKeySet,
  };
  try {
    const application = { ...readDocument(bytes), prune: false };
    for (const event of applyDocument(before, application, invented, { now: 0, userinfoAudience: '' }))
      if (event) after.apply([event]);
  } catch (error) {
    throw error instanceof Refusal ? new Fatal(`The document would not apply: ${error.message}`) : error;
  }
  if (
    after.steps.some(({ change }) => before.get(change.kind, change.id)) ||
    administrators(after) > administrators(before)
  )
    throw new Fatal("The document would change Grantbook's built-in API, apps or roles, so it is not printed.");
  return yaml;
}

function newTenant(): Tenant {
  const tenant = new Draft(new Tables());
  tenant.apply(createAdminApi(tenant, ADMIN_API_ID));
  tenant.apply(createBuiltInRoles(tenant, (name) => `rol_${name}`));
  return tenant.apply(restoreAdminApp(tenant, STAND_IN_SECRET, 0));
}

function administrators(tenant: Tenant): number {
  return [...tenant.find('app', by.api(ADMIN_API_ID)), ...tenant.find('role', by.api(ADMIN_API_ID))].length;
}
