import type { RouteObject } from 'react-router';
import { AccessMapPage } from './access-map/page.js';
import { ApiList } from './apis/list.js';
import { ApiPage } from './apis/page.js';
import { AppList } from './apps/list.js';
import { AppPage } from './apps/page.js';
import { EventPage } from './audit/event-page.js';
import { AuditPage } from './audit/page.js';
import { ExplainPage } from './explain/page.js';
import { HomePage } from './home/page.js';
import { ProviderList } from './identity-providers/list.js';
import { ProviderPage } from './identity-providers/page.js';
import { ProposalList } from './proposals/list.js';
import { ProposalPage } from './proposals/page.js';
import { RoleList } from './roles/list.js';
import { RolePage } from './roles/page.js';
import { Crashed, NotFound } from './shell/error-pages.js';
import { Layout } from './shell/layout.js';
import { KeysPage } from './signing-keys/page.js';
import { IssuerList } from './trusted-issuers/list.js';
import { IssuerPage } from './trusted-issuers/page.js';
import { UsagePage } from './usage/page.js';
import { UserList } from './users/list.js';
import { UserPage } from './users/page.js';
import { WebhookList } from './webhooks/list.js';
import { WebhookPage } from './webhooks/page.js';

const SCREENS: RouteObject[] = [
  { index: true, Component: HomePage },
  { path: 'apis', Component: ApiList },
  { path: 'apis/:id/:tab?', Component: ApiPage },
  { path: 'apps', Component: AppList },
  { path: 'apps/:id/:tab?', Component: AppPage },
  { path: 'roles', Component: RoleList },
  { path: 'roles/:id/:tab?', Component: RolePage },
  { path: 'users', Component: UserList },
  { path: 'users/:id/:tab?', Component: UserPage },
  { path: 'trusted-issuers', Component: IssuerList },
  { path: 'trusted-issuers/:id/:tab?', Component: IssuerPage },
  { path: 'identity-providers', Component: ProviderList },
  { path: 'identity-providers/:id/:tab?', Component: ProviderPage },
  { path: 'keys/:tab?', Component: KeysPage },
  { path: 'access-map/:tab?', Component: AccessMapPage },
  { path: 'proposals', Component: ProposalList },
  { path: 'proposals/:id/:tab?', Component: ProposalPage },
  { path: 'webhooks', Component: WebhookList },
  { path: 'webhooks/:id/:tab?', Component: WebhookPage },
  { path: 'usage/:tab?', Component: UsagePage },
  { path: 'explain/:tab?', Component: ExplainPage },
  { path: 'audit/events/:revision', Component: EventPage },
  { path: 'audit/:tab?', Component: AuditPage },
  { path: '*', Component: NotFound },
];

export const ROUTES: RouteObject[] = [{ Component: Layout, children: [{ ErrorBoundary: Crashed, children: SCREENS }] }];
