import { type ReactNode, useState } from 'react';
import type { AppView } from '../../views/apps.js';
import { Select } from '../forms/fields.js';
import { pathOf } from '../state/address.js';
import { Link } from '../ui/link.js';
import { Notice } from '../ui/notice.js';
import { OnlyInThePresent, TokenTest } from './token-test/token-test.js';

export function AppTest({ app }: { app: AppView }): ReactNode {
  const [chosen, setChosen] = useState<string>();
  const audiences = app.apis.map(({ audience }) => audience);
  const audience = audiences.find((each) => each === chosen) ?? app.defaultAudiences[0] ?? audiences[0];
  return (
    <OnlyInThePresent>
      <TokenTest app={app} audience={audience}>
        {audience ? (
          <Select label="API" isWide options={audiences} value={audience} onChange={setChosen} />
        ) : (
          <Notice>
            <p>
              This app gets no token for an API until one is attached on{' '}
              <Link to={`${pathOf('app', app.clientId)}/apis`}>its APIs tab</Link>.
            </p>
          </Notice>
        )}
      </TokenTest>
    </OnlyInThePresent>
  );
}
