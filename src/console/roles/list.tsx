import { ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import type { RoleView } from '../../views/roles.js';
import { useCommand } from '../forms/command.js';
import { useDraft } from '../forms/draft.js';
import { TextField } from '../forms/fields.js';
import { type Closable, FormDialog } from '../forms/form-dialog.js';
import { pathOf } from '../state/address.js';
import { ListPage } from '../templates/list-page.js';
import { type Columns, NameCell } from '../ui/table.js';
import { Badge, Chips } from '../ui/values.js';

const COLUMNS: Columns<RoleView> = {
  Name: (role) => (
    <NameCell to={pathOf('role', role.id)} name={role.name} detail={role.description}>
      {role.builtIn && <Badge>Built in</Badge>}
    </NameCell>
  ),
  APIs: (role) => <Chips limit={3} items={role.permissions.map(({ audience }) => audience)} />,
  Scopes: (role) => role.permissions.flatMap(({ scopes }) => scopes).length,
};

export function RoleList(): ReactNode {
  return (
    <ListPage
      kind="role"
      title="Roles"
      about="Sets of scopes for users. They count on APIs whose access is based on roles."
      plural="roles"
      columns={COLUMNS}
      create={{ label: 'Create role', dialog: CreateRole }}
      empty={{ icon: ShieldCheck, title: 'No roles yet', hint: 'A role gives its users scopes of one or more APIs.' }}
    />
  );
}

function CreateRole({ onClose }: Closable): ReactNode {
  const [runner, navigate] = [useCommand(), useNavigate()];
  const [body, bind] = useDraft({ name: '', description: '', permissions: [] }, runner.clearErrors);
  const create = (): void =>
    runner.run<RoleView>({
      method: 'POST',
      path: '/roles',
      body,
      done: 'Role created.',
      onDone: ({ id }) => void navigate(`${pathOf('role', id)}/permissions`),
    });
  return (
    <FormDialog title="Create role" action="Create" runner={runner} onSubmit={create} onClose={onClose}>
      <TextField label="Name" autoFocus placeholder="support" {...bind('name')} />
      <TextField label="Description" hint="You choose its permissions next." {...bind('description')} />
    </FormDialog>
  );
}
