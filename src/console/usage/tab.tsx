import type { Page } from '../../views/page.js';
import { History } from 'lucide-react';
import type { ReactNode } from 'react';
import type { CredentialUseView } from '../../usage/last-use.js';
import { useRead } from '../data/queries.js';
import { useHasScope } from '../session/permissions.js';
import { useAt } from '../state/address.js';
import { Empty } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { LastUsed } from '../ui/values.js';
import { UsageChart } from './chart.js';
import { Refusals } from './refusals.js';

/** Shows its children only where usage can be read: in the present, and with audit:read. */
export function IfUsageIsKnown({ children }: { children: ReactNode }): ReactNode {
  const [at, mayAudit] = [useAt(), useHasScope('audit:read')];
  if (!at && mayAudit) return children;
  return (
    <div className="panel">
      <Empty icon={History} title={at ? 'Usage has no history' : 'Usage needs audit:read'}>
        {at && 'It is not part of the ledger. Return to the present to see it.'}
      </Empty>
    </div>
  );
}

export function UsageTab({ filter }: { filter: { clientId?: string; audience?: string } }): ReactNode {
  return (
    <IfUsageIsKnown>
      <UsageChart filter={filter} />
      {filter.clientId !== undefined && <CredentialUses clientId={filter.clientId} />}
      <h2>Latest refusals</h2>
      <Refusals filter={filter} />
    </IfUsageIsKnown>
  );
}

function CredentialUses({ clientId }: { clientId: string }): ReactNode {
  const items = useRead<Page<CredentialUseView>>('/usage/credentials', { clientId }).data?.items ?? [];
  return (
    items.length > 0 && (
      <div className="panel">
        <Table
          label="Credentials"
          items={items}
          columns={{
            Credential: ({ kind, name }) => (
              <>
                <code>{name || 'Without a kid'}</code>
                <small>{kind}</small>
              </>
            ),
            'Last used': ({ lastUsedAt }) => <LastUsed at={lastUsedAt} />,
          }}
        />
      </div>
    )
  );
}
