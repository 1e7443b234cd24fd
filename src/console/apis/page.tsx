import { AppWindow } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ApiView } from '../../views/apis.js';
import type { AppView } from '../../views/apps.js';
import { AppName } from '../apps/list.js';
import { type EntityLayout, EntityPage } from '../templates/entity-page.js';
import { Link } from '../ui/link.js';
import { SearchableList } from '../ui/searchable-list.js';
import { Empty } from '../ui/states.js';
import { Badge, Chips } from '../ui/values.js';
import { QuickStart } from './quick-start.js';
import { ApiSettings } from './settings.js';

const layout = (api: ApiView): EntityLayout => ({
  title: api.name,
  about: <code>{api.identifier}</code>,
  badges: api.builtIn && <Badge>Built in</Badge>,
  tabs: {
    Settings: <ApiSettings api={api} />,
    Apps: <AttachedApps api={api} />,
    'Quick start': <QuickStart api={api} />,
  },
  deletion: api.builtIn
    ? undefined
    : {
        title: 'Delete this API?',
        action: 'Delete API',
        consequence: 'It is removed from every app and role. Creating it again restores none of that.',
        typedName: api.name,
        done: 'API deleted.',
      },
});

export function ApiPage(): ReactNode {
  return <EntityPage kind="api" listName="APIs" layout={layout} />;
}

function AttachedApps({ api: { identifier } }: { api: ApiView }): ReactNode {
  return (
    <SearchableList<AppView>
      plural="attached apps"
      path="/apps"
      query={{ audience: identifier }}
      columns={{
        App: (app) => <AppName app={app} tab="/apis" />,
        Scopes: (app) => (
          <Chips limit={8} items={app.apis.find(({ audience }) => audience === identifier)?.scopes ?? []} />
        ),
      }}
      empty={
        <Empty icon={AppWindow} title="No app is attached">
          <p>An app gets tokens for this API once it is listed on that app’s APIs tab.</p>
          <Link to="/apps">Go to Apps</Link>
        </Empty>
      }
    />
  );
}
