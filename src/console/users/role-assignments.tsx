import { ShieldCheck, Trash2, Users } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { RoleView } from '../../views/roles.js';
import type { AssignmentView, UserView } from '../../views/users.js';
import { gain } from '../forms/access-warning.js';
import { type Command, useCommand } from '../forms/command.js';
import { ExpiryField } from '../forms/expiry-field.js';
import { AddButton, type Closable, FormDialog } from '../forms/form-dialog.js';
import { ProblemNotice } from '../forms/form.js';
import { ROLES } from '../forms/picker-sources.js';
import { Picker } from '../forms/picker.js';
import { useCanWrite } from '../session/permissions.js';
import { pathOf } from '../state/address.js';
import { IconButton } from '../ui/button.js';
import { SearchableList } from '../ui/searchable-list.js';
import { Empty } from '../ui/states.js';
import { NameCell, Table } from '../ui/table.js';
import { Time } from '../ui/values.js';
import { AssignUsers } from './assign-users.js';
import { USER_COLUMNS } from './list.js';

const assignmentPath = (userId: string, roleId: string): string => `${pathOf('user', userId)}/roles/${roleId}`;

const unassign = ({ id, revision }: UserView, roleId: string): Command<unknown> => ({
  method: 'DELETE',
  path: assignmentPath(id, roleId),
  revision,
  confirm: { title: 'Take this role away?', action: 'Remove role' },
  done: 'Role removed.',
});

export function RoleUsers({ role }: { role: RoleView }): ReactNode {
  const [runner, canWrite] = [useCommand(), useCanWrite()];
  return (
    <>
      <div className="toolbar">
        <p className="muted">The users who have this role.</p>
        <AddButton label="Assign users" dialog={AssignUsers} given={{ role }} />
      </div>
      <ProblemNotice problem={runner.problem} />
      <SearchableList<UserView>
        plural="users"
        path="/users"
        query={{ roleId: role.id }}
        empty={<Empty icon={Users} title="Nobody has this role" />}
        columns={{
          ...USER_COLUMNS,
          ...(canWrite && {
            Actions: (user) => (
              <IconButton
                icon={Trash2}
                label={`Remove ${user.email}`}
                onClick={() => runner.run(unassign(user, role.id))}
              />
            ),
          }),
        }}
      />
    </>
  );
}

export function UserRoles({ user }: { user: UserView }): ReactNode {
  const [runner, canWrite] = [useCommand(), useCanWrite()];
  const roles = user.assignments;
  return (
    <>
      <div className="toolbar">
        <p className="muted">A user is permitted whatever any of their roles permits.</p>
        <AddButton label="Assign role" dialog={AssignRole} given={{ user }} />
      </div>
      <ProblemNotice problem={runner.problem} />
      <div className="panel">
        {roles.length === 0 ? (
          <Empty icon={ShieldCheck} title="No roles">
            This user gets nothing from APIs whose access is based on roles.
          </Empty>
        ) : (
          <Table<AssignmentView>
            label="Roles"
            items={roles}
            columns={{
              Role: ({ roleId, role }) => <NameCell to={`${pathOf('role', roleId)}/permissions`} name={role} />,
              Given: ({ provider, group }) => (provider ? `In the group ${group} at ${provider}` : 'By an admin'),
              Expires: ({ expiresAt }) => (expiresAt ? <Time value={expiresAt} /> : 'Never'),
              ...(canWrite && {
                Actions: ({ roleId: id, role: name }) => (
                  <IconButton icon={Trash2} label={`Remove ${name}`} onClick={() => runner.run(unassign(user, id))} />
                ),
              }),
            }}
          />
        )}
      </div>
    </>
  );
}

function AssignRole({ user, onClose }: Closable & { user: UserView }): ReactNode {
  const runner = useCommand();
  const [roleId, setRoleId] = useState('');
  const [expiresAt, setExpiresAt] = useState<string | null>(null);
  const assign = (): void => {
    if (!roleId) return runner.refuse('roleId', 'Choose one from the list.');
    runner.run({
      method: 'PUT',
      path: assignmentPath(user.id, roleId),
      body: { expiresAt },
      effects: [gain(`${user.email ?? user.id} gets whatever this role permits, now and later.`)],
      wording: { title: 'This role gives access', action: 'Assign role', cancel: 'Back' },
      done: 'Role assigned.',
      onDone: onClose,
    });
  };
  return (
    <FormDialog title="Assign role" action="Assign" runner={runner} onSubmit={assign} onClose={onClose}>
      <Picker
        label="Role"
        name="roleId"
        autoFocus
        source={ROLES}
        taken={user.roleIds}
        value={roleId}
        onChange={setRoleId}
      />
      <ExpiryField name="expiresAt" value={expiresAt} onChange={setExpiresAt} />
    </FormDialog>
  );
}
