import { Search } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { RoleView } from '../../views/roles.js';
import type { UserView } from '../../views/users.js';
import { useDebounced, usePages } from '../data/queries.js';
import { gain } from '../forms/access-warning.js';
import { Checkboxes, type Choice } from '../forms/choices.js';
import { useCommand } from '../forms/command.js';
import { useDraft } from '../forms/draft.js';
import { ExpiryField } from '../forms/expiry-field.js';
import type { Bound } from '../forms/fields.js';
import { type Closable, FormDialog } from '../forms/form-dialog.js';
import { pathOf } from '../state/address.js';
import { Button } from '../ui/button.js';
import { Loaded } from '../ui/states.js';
import { count } from '../ui/values.js';

/** As many as the server takes in one request. */
const MOST_USERS = 1000;

/** One request, so that either all the chosen users get the role or none does. */
export function AssignUsers({ role, onClose }: Closable & { role: RoleView }): ReactNode {
  const runner = useCommand();
  const [{ userIds, expiresAt }, bind] = useDraft<{ userIds: readonly string[]; expiresAt: string | null }>(
    { userIds: [], expiresAt: null },
    runner.clearErrors,
  );
  const users = count(userIds.length, 'user');
  const assign = (): void => {
    if (userIds.length === 0) return runner.refuse('userIds', 'Choose at least one user.');
    if (userIds.length > MOST_USERS)
      return runner.refuse('userIds', `Choose at most ${count(MOST_USERS, 'user')} at a time.`);
    runner.run({
      method: 'POST',
      path: `${pathOf('role', role.id)}/users`,
      body: { userIds, expiresAt },
      effects: [gain(`${users} will get whatever ${role.name} permits, now and later.`)],
      wording: { title: 'This role gives access', action: `Assign to ${users}`, cancel: 'Back' },
      done: `Role assigned to ${users}.`,
      onDone: onClose,
    });
  };
  return (
    <FormDialog
      title={`Assign ${role.name} to users`}
      action="Assign"
      runner={runner}
      onSubmit={assign}
      onClose={onClose}
    >
      <UserChecklist roleId={role.id} {...bind('userIds')} />
      <ExpiryField {...bind('expiresAt')} />
    </FormDialog>
  );
}

function choiceOf({ id, email, name, roleIds, disabled }: UserView, roleId: string): Choice {
  const isFixed = roleIds.includes(roleId);
  const hint = [name, disabled && 'Disabled', isFixed && 'Has this role already'].filter(Boolean).join(' · ');
  return { value: id, label: email ?? id, hint, isFixed };
}

/** What is ticked stays ticked from one search to the next. */
function UserChecklist({ roleId, ...field }: Bound<readonly string[]> & { roleId: string }): ReactNode {
  const [search, setSearch] = useState('');
  const q = useDebounced(search);
  const pages = usePages<UserView>('/users', { q, limit: 100 });
  const choices = pages.data?.pages.flatMap(({ items }) => items.map((user) => choiceOf(user, roleId))) ?? [];
  const isSearching = q !== search || pages.isPlaceholderData;
  const selectShown = (): void =>
    field.onChange([
      ...new Set([...field.value, ...choices.filter(({ isFixed }) => !isFixed).map(({ value }) => value)]),
    ]);
  return (
    <div className="stack tight check-list" aria-busy={isSearching}>
      <div className="search">
        <Search aria-hidden />
        <input
          type="search"
          autoFocus
          aria-label="Find users"
          placeholder="Find users by email or name"
          maxLength={200}
          value={search}
          onChange={({ target }) => setSearch(target.value)}
          // Enter would submit the form.
          onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
        />
      </div>
      <div className="row">
        <small role="status">{count(field.value.length, 'user')} chosen</small>
        <Button className="text-button" disabled={isSearching} onClick={selectShown}>
          Select all shown
        </Button>
        <Button className="text-button" onClick={() => field.onChange([])}>
          Clear
        </Button>
      </div>
      <Loaded query={pages}>
        {() => (
          <Checkboxes
            label="Users"
            hideLabel
            choices={choices}
            hint={choices.length === 0 && 'Nobody matches.'}
            {...field}
          />
        )}
      </Loaded>
      {pages.hasNextPage && (
        <Button isPending={pages.isFetchingNextPage} onClick={() => void pages.fetchNextPage({ cancelRefetch: false })}>
          Load more
        </Button>
      )}
    </div>
  );
}
