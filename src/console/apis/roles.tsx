import { ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ApiView } from '../../views/apis.js';
import type { RoleView } from '../../views/roles.js';
import { pathOf } from '../state/address.js';
import { Link } from '../ui/link.js';
import { Notice } from '../ui/notice.js';
import { SearchableList } from '../ui/searchable-list.js';
import { Empty } from '../ui/states.js';
import { NameCell } from '../ui/table.js';
import { Chips } from '../ui/values.js';

export function ApiRoles({ api: { id, identifier, rbac } }: { api: ApiView }): ReactNode {
  return (
    <>
      {rbac ? (
        <p className="muted">A user gets the scopes that their roles permit, through apps that have them too.</p>
      ) : (
        <Notice tone="warning">
          <p>
            Roles do not count here: every user gets all the scopes that their app has. Access by role is off in{' '}
            <Link to={pathOf('api', id)}>this API’s settings</Link>.
          </p>
        </Notice>
      )}
      <SearchableList<RoleView>
        plural="roles"
        path="/roles"
        query={{ audience: identifier }}
        columns={{
          Role: (role) => (
            <NameCell to={`${pathOf('role', role.id)}/permissions`} name={role.name} detail={role.description} />
          ),
          Scopes: ({ permissions }) => (
            <Chips limit={8} items={permissions.find(({ audience }) => audience === identifier)?.scopes ?? []} />
          ),
          Users: (role) => (
            <Link to={`${pathOf('role', role.id)}/users`} aria-label={`See users of ${role.name}`}>
              See users
            </Link>
          ),
        }}
        empty={
          <Empty icon={ShieldCheck} title="No role has a scope of this API">
            <p>
              Give scopes on the Permissions tab of <Link to="/roles">a role</Link>.
            </p>
          </Empty>
        }
      />
    </>
  );
}
