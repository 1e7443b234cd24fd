import { type ReactNode, useState } from 'react';
import type { ApiView } from '../../views/apis.js';
import type { AppView } from '../../views/apps.js';
import type { Page } from '../../views/page.js';
import { newSecretOf } from '../apps/new-secrets.js';
import { RequestCode } from '../apps/token-test/request-code.js';
import { actsForItself, OnlyInThePresent, TokenTest } from '../apps/token-test/token-test.js';
import { useRead } from '../data/queries.js';
import { APPS } from '../forms/picker-sources.js';
import { Picker } from '../forms/picker.js';
import { pathOf, withQuery } from '../state/address.js';
import { Link } from '../ui/link.js';
import { Notice } from '../ui/notice.js';
import { Loaded } from '../ui/states.js';
import { Verification } from './verification.js';

export function ApiTest({ api }: { api: ApiView }): ReactNode {
  return (
    <OnlyInThePresent>
      <WithAttachedApp api={api} />
      <Verification api={api} />
    </OnlyInThePresent>
  );
}

/** The app that is the least trouble to try. */
function likeliestOf(apps: AppView[]): AppView | undefined {
  const ready = apps.filter((app) => actsForItself(app) && !app.disabled);
  return ready.find(({ clientId }) => newSecretOf(clientId)) ?? ready[0] ?? apps[0];
}

function WithAttachedApp({ api: { id, identifier } }: { api: ApiView }): ReactNode {
  const path = withQuery('/apps', { audience: identifier });
  const attached = useRead<Page<AppView>>(path, { limit: 25 });
  const [chosenId, setChosenId] = useState<string>();
  const chosen = useRead<AppView>(pathOf('app', chosenId ?? ''), undefined, Boolean(chosenId));
  return (
    <Loaded query={attached}>
      {({ items }) => {
        const likeliest = likeliestOf(items);
        if (!likeliest)
          return (
            <>
              <TokenTest>
                <Notice>
                  <p>
                    Tokens are issued to apps, and none is attached to this API. Attach or create one on{' '}
                    <Link to={`${pathOf('api', id)}/apps`}>its Apps tab</Link>.
                  </p>
                </Notice>
              </TokenTest>
              <RequestCode request={{ clientId: 'YOUR_CLIENT_ID', audience: identifier, scopes: [] }} />
            </>
          );
        return (
          <TokenTest app={chosenId === undefined ? likeliest : chosen.data} audience={identifier}>
            <Picker
              label="App"
              source={{ ...APPS, path, placeholder: 'Search attached apps' }}
              initial={APPS.optionOf(likeliest)}
              value={chosenId ?? likeliest.clientId}
              onChange={setChosenId}
            />
            {chosen.error && <Loaded query={chosen}>{() => null}</Loaded>}
          </TokenTest>
        );
      }}
    </Loaded>
  );
}
