import { Check, Minus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { TokenFacts } from '../../audit/explain-token.js';
import type { Explanation, ScopeFate } from '../../audit/explain.js';
import type { Layer } from '../../domain/resolve-access.js';
import { EventLink } from '../audit/event-list.js';
import { Notice } from '../ui/notice.js';
import { type Columns, Table } from '../ui/table.js';
import { count, Snippet } from '../ui/values.js';

export type Answer = Explanation & { token?: TokenFacts };

const DROPS: Record<Layer, string> = {
  api: 'The API does not define it',
  app: 'The app is not allowed it',
  role: 'No role permits it',
  audience: 'Another audience withheld it',
  request: 'Not requested',
};

function Mark({ allows, isCause }: { allows: boolean | null; isCause?: boolean }): ReactNode {
  const [Icon, label, tone] =
    allows === null
      ? [Minus, 'Does not apply', '']
      : allows
        ? [Check, 'Yes', 'success']
        : [X, 'No', isCause ? 'danger' : ''];
  return (
    <span className={`mark ${tone}`} role="img" aria-label={label} title={label}>
      <Icon aria-hidden />
    </span>
  );
}

function Causes({ revisions }: { revisions: number[] }): ReactNode {
  return (
    revisions.length > 0 && (
      <small className="row">
        {revisions.map((revision) => (
          <EventLink key={revision} revision={revision} />
        ))}
      </small>
    )
  );
}

const layer =
  (name: keyof ScopeFate['layers']) =>
  (fate: ScopeFate): ReactNode => <Mark allows={fate.layers[name]} isCause={fate.droppedBy === name} />;

const COLUMNS: Columns<ScopeFate> = {
  Scope: ({ name }) => <code>{name}</code>,
  Requested: layer('request'),
  API: layer('api'),
  App: layer('app'),
  Role: layer('role'),
  Issued: ({ granted }) => <Mark allows={granted} />,
  Why: ({ droppedBy, because }) => (
    <span className="row">
      {droppedBy ? DROPS[droppedBy] : 'Issued'}
      <Causes revisions={because} />
    </span>
  ),
};

export function Verdict({
  answer: { outcome, reason, because, granted, revision, scopes, token },
}: {
  answer: Answer;
}): ReactNode {
  const audiences = [...new Set(scopes.map(({ audience }) => audience))];
  return (
    <>
      <div role="status">
        {outcome === 'granted' ? (
          <Notice tone="success">
            <p>
              <strong>Granted</strong> with {count(granted.length, 'scope')}, at revision {revision}.
            </p>
          </Notice>
        ) : (
          <Notice tone="warning">
            <p>
              <strong>Refused</strong> with <code>{outcome}</code> at revision {revision}:{' '}
              {reason?.replaceAll('_', ' ')}.
            </p>
            <Causes revisions={because} />
          </Notice>
        )}
      </div>
      {token?.key === 'deleted' && (
        <Notice tone="danger">The key that signed this token has been deleted, so it may be a forgery.</Notice>
      )}
      {token && (
        <Notice>
          This token has {token.expired ? '' : 'not '}expired. Whether it was revoked is not checked here.
        </Notice>
      )}
      {audiences.map((audience) => (
        <section key={audience} className="panel grid">
          <h2 className="panel-head">{audience}</h2>
          <Table
            label={`Scopes of ${audience}`}
            columns={COLUMNS}
            items={scopes.filter((fate) => fate.audience === audience)}
          />
        </section>
      ))}
      {token && <Snippet title="Claims" code={JSON.stringify(token.claims, null, 2)} />}
    </>
  );
}
