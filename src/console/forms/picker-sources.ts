import type { ApiView } from '../../views/apis.js';
import type { AppView } from '../../views/apps.js';
import type { RoleView } from '../../views/roles.js';
import type { UserView } from '../../views/users.js';

export interface Option {
  id: string;
  label: string;
  detail?: string | null;
}

/** A list that a picker searches. */
export interface Source<Item> {
  path: string;
  placeholder: string;
  optionOf: (item: Item) => Option;
}

export const APIS: Source<ApiView> = {
  path: '/apis',
  placeholder: 'Search APIs',
  optionOf: ({ identifier, name }) => ({ id: identifier, label: identifier, detail: name }),
};

export const APPS: Source<AppView> = {
  path: '/apps',
  placeholder: 'Search apps',
  optionOf: ({ clientId, name, displayName }) => ({ id: clientId, label: name, detail: displayName }),
};

export const ROLES: Source<RoleView> = {
  path: '/roles',
  placeholder: 'Search roles',
  optionOf: ({ id, name, description }) => ({ id, label: name, detail: description }),
};

export const USERS: Source<UserView> = {
  path: '/users',
  placeholder: 'Search users',
  optionOf: ({ id, email, name }) => ({ id, label: email ?? id, detail: name }),
};
