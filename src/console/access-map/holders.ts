import { TOKEN_EXCHANGE } from '../../domain/entities.js';
import { signsUsersIn } from '../../domain/grant-types.js';
import type { ApiView, AudienceScopesView } from '../../views/apis.js';
import type { AppView } from '../../views/apps.js';
import type { RoleView } from '../../views/roles.js';
import { pathOf } from '../state/address.js';

/** The kind of entity that a map has as its rows. Apps and roles both hold scopes. */
export interface Holders<Item> {
  singular: string;
  plural: string;
  path: string;
  nobody: string;
  legend: string;
  rowOf: (item: Item) => { name: string; page: string; held: AudienceScopesView[] };
  /** Why this row's ticks give nothing, if that is so. */
  idleRow?: (item: Item, api: ApiView) => string | undefined;
  /** Why no row's ticks give anything, if that is so. */
  idleApi?: (api: ApiView) => string | undefined;
}

export const APP_HOLDERS: Holders<AppView> = {
  singular: 'App',
  plural: 'apps',
  path: '/apps',
  nobody: 'No app is attached.',
  legend: 'The app may have it',
  rowOf: ({ clientId, name, apis }) => ({ name, page: `${pathOf('app', clientId)}/apis`, held: apis }),
  idleRow({ disabled, grantTypes }, { allowTokenExchange }) {
    if (disabled) return 'Disabled';
    if (grantTypes.includes('client_credentials') || signsUsersIn({ grantTypes })) return undefined;
    if (!grantTypes.includes(TOKEN_EXCHANGE)) return 'No grant type';
    return allowTokenExchange ? undefined : 'Token exchange is off';
  },
};

export const ROLE_HOLDERS: Holders<RoleView> = {
  singular: 'Role',
  plural: 'roles',
  path: '/roles',
  nobody: 'No role has a permission on it.',
  legend: 'The role permits it',
  rowOf: ({ id, name, permissions }) => ({ name, page: `${pathOf('role', id)}/permissions`, held: permissions }),
  idleApi: ({ rbac }) =>
    rbac
      ? undefined
      : 'Access by role is off, so roles change nothing here: every user gets all that the app may have.',
};
