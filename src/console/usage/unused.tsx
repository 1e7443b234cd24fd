import { CircleCheck, Hourglass } from 'lucide-react';
import type { ReactNode } from 'react';
import { narrowed } from '../../domain/narrowing.js';
import type {
  IdleApp,
  IdleAssignment,
  IdleSecret,
  ScopeFinding,
  UnusedReport,
  UnusedScopes,
} from '../../usage/unused.js';
import type { AppView } from '../../views/apps.js';
import { asProblem, call } from '../data/admin-api.js';
import { useRead } from '../data/queries.js';
import { type Command, useCommand } from '../forms/command.js';
import { Select } from '../forms/fields.js';
import { ProblemNotice } from '../forms/form.js';
import { useCanWrite } from '../session/permissions.js';
import { pathOf, useQueryParams, withQuery } from '../state/address.js';
import { Button } from '../ui/button.js';
import { Empty, Loaded } from '../ui/states.js';
import { type Columns, NameCell, Table } from '../ui/table.js';
import { Chips, count, formatTime, LastUsed } from '../ui/values.js';

const PERIODS = ['7', '30', '60', '90'];
const MOST_SHOWN = 100;

export function Unused(): ReactNode {
  const [{ days }, setParams] = useQueryParams('days');
  const query = useRead<UnusedReport>('/usage/unused', { days });
  return (
    <>
      <Select
        label="Unused for this many days"
        options={PERIODS}
        value={days || '30'}
        onChange={(chosen) => setParams({ days: chosen })}
      />
      <Loaded query={query}>{(report) => <Findings report={report} />}</Loaded>
    </>
  );
}

const APP: Columns<Pick<IdleApp, 'clientId' | 'appName'>> = {
  App: ({ clientId, appName }) => <NameCell to={pathOf('app', clientId)} name={appName} />,
};
const SCOPES: Columns<ScopeFinding> = {
  Scopes: ({ scopes, audience }) => (
    <>
      <Chips limit={8} items={scopes} />
      <small>{audience}</small>
    </>
  ),
};
const LAST_USE: Columns<Pick<IdleApp, 'lastUsedAt'>> = {
  'Last used': ({ lastUsedAt }) => <LastUsed at={lastUsedAt} />,
};

function Findings({ report }: { report: UnusedReport }): ReactNode {
  const runner = useCommand();
  const { since, days, items, unnamedScopes, idleApps, idleSecrets, idleAssignments } = report;
  if (!report.isComplete)
    return (
      <div className="panel">
        <Empty icon={Hourglass} title="It is too soon to say">
          Usage has been counted since {formatTime(since)}, which is less than {count(days, 'day')}.
        </Empty>
      </div>
    );

  const apply = (action: string, command: Pick<Command<unknown>, 'method' | 'path' | 'body' | 'revision'>): void =>
    runner.run({
      ...command,
      confirm: { title: `${action}?`, action, consequence: `It has not been used for ${count(days, 'day')}.` },
      done: 'Applied.',
    });
  // The app as the report saw it, so that a change since then is refused and not overwritten.
  const narrow = (finding: UnusedScopes): void => {
    const path = pathOf('app', finding.clientId);
    call<AppView>(withQuery(path, { at: report.revision })).then(
      (app) =>
        apply('Remove scopes', { method: 'PATCH', path, revision: app.revision, body: narrowed(app, [finding]) }),
      (error: unknown) => runner.refuse('', asProblem(error).message),
    );
  };

  return (
    <>
      <p className="muted">Usage has been counted since {formatTime(since)}.</p>
      <ProblemNotice problem={runner.problem} />
      {[items, unnamedScopes, idleApps, idleSecrets, idleAssignments].every(({ length }) => length === 0) && (
        <div className="panel">
          <Empty icon={CircleCheck} title="Nothing is unused" />
        </div>
      )}
      <Finding
        title="Allowed, and never issued"
        items={items}
        columns={{ ...APP, ...SCOPES }}
        action="Remove scopes"
        onApply={narrow}
      />
      <Finding
        title="Issued only because the app names no scope"
        items={unnamedScopes}
        columns={{ ...APP, ...SCOPES }}
      />
      <Finding
        title="Idle apps"
        items={idleApps}
        columns={{ ...APP, ...LAST_USE }}
        action="Disable app"
        onApply={({ clientId }) =>
          apply('Disable app', { method: 'PATCH', path: pathOf('app', clientId), body: { disabled: true } })
        }
      />
      <Finding<IdleSecret>
        title="Idle secrets"
        items={idleSecrets}
        columns={{ ...APP, Secret: ({ secretId }) => <code>{secretId}</code>, ...LAST_USE }}
        action="Remove secret"
        onApply={({ clientId, secretId }) =>
          apply('Remove secret', { method: 'DELETE', path: `${pathOf('app', clientId)}/secrets/${secretId}` })
        }
      />
      <Finding<IdleAssignment>
        title="Idle role assignments"
        items={idleAssignments}
        columns={{
          User: ({ userId, email }) => <NameCell to={pathOf('user', userId)} name={email ?? userId} />,
          Role: ({ role }) => role,
          ...LAST_USE,
        }}
        action="Remove role"
        onApply={({ userId, roleId }) =>
          apply('Remove role', { method: 'DELETE', path: `${pathOf('user', userId)}/roles/${roleId}` })
        }
      />
    </>
  );
}

function Finding<Item>({
  title,
  items,
  columns,
  action,
  onApply,
}: {
  title: string;
  items: Item[];
  columns: Columns<NoInfer<Item>>;
  action?: string;
  onApply?: (item: Item) => void;
}): ReactNode {
  const canWrite = useCanWrite();
  if (items.length === 0) return null;
  const actions: Columns<Item> =
    canWrite && onApply ? { Actions: (item) => <Button onClick={() => onApply(item)}>{action}</Button> } : {};
  return (
    <section className="panel" aria-label={title}>
      <h2 className="panel-head">{title}</h2>
      <Table label={title} items={items.slice(0, MOST_SHOWN)} columns={{ ...columns, ...actions }} />
      {items.length > MOST_SHOWN && (
        <p className="padded muted">
          These are the first {MOST_SHOWN}. <code>grantbook audit unused</code> lists the rest.
        </p>
      )}
    </section>
  );
}
