import { ADMIN_AUDIENCE } from '../../../domain/built-ins.js';
import { LIMITS } from '../../../domain/limits.js';
import { shortened } from '../../../domain/refusal.js';
import { NearestName } from '../../../domain/text/nearest-name.js';
import type { RoleView } from '../../../views/roles.js';
import { labelOf, looksLikeHash, type Row, type UserFile } from './user-file.js';

type ServerRole = Pick<RoleView, 'name' | 'builtIn' | 'permissions'>;

/**
 * A CSV is written for this server, so its roles are meant as they are. A realm's were named for another system, where
 * "admin" meant something else: they are assigned only where that cannot make an administrator of Grantbook.
 */
export function matchRoles(file: UserFile, roles: readonly ServerRole[]): void {
  const known = new Set(roles.map(({ name }) => name));
  const administering = new Set(
    roles.flatMap(({ name, builtIn, permissions }) =>
      builtIn || permissions.some(({ audience }) => audience === ADMIN_AUDIENCE) ? name : [],
    ),
  );
  const problems = new Map<string, string>();

  const fromRealm = (name: string): boolean => {
    if (administering.has(name))
      file.report.warn(
        "These roles are not assigned, because here they give access to Grantbook's admin API. Assign them yourself if you mean that.",
        name,
      );
    else if (!known.has(name))
      file.report.warn(
        'These roles are not assigned, because the server has none of that name. Create them first: a later run leaves users as they are.',
        name,
      );
    return known.has(name) && !administering.has(name);
  };
  const checkInCsv = (row: Row, name: string): void => {
    if (administering.has(name))
      file.report.warn(
        `The role ${name} gives these users access to GRANTBOOK'S OWN ADMIN API and console.`,
        labelOf(row),
      );
    if (known.has(name)) return;
    if (!problems.has(name)) problems.set(name, unknownRoleProblem(name, known));
    file.refuse(row, 'roles', problems.get(name));
  };

  for (const row of file.rows) {
    const { user } = row;
    if (file.format === 'keycloak') user.roles = user.roles?.filter(fromRealm);
    // A hash in the wrong column has been reported, and its pieces must not be shown as roles.
    else if (!user.roles?.some(looksLikeHash)) for (const name of new Set(user.roles)) checkInCsv(row, name);
  }
}

function unknownRoleProblem(name: string, known: ReadonlySet<string>): string {
  const nearest = new NearestName(name);
  for (const each of known) nearest.offer(each);
  const advice = nearest.found
    ? `did you mean ${nearest.found}?`
    : 'create it first, and separate several with commas or semicolons';
  return `no role is named ${shortened(name, LIMITS.nameLength)}; ${advice}`;
}
