import { Inbox, type LucideIcon, SearchX, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { asProblem } from '../data/admin-api.js';
import { useAt } from '../state/address.js';
import { Button } from './button.js';

export function Empty({
  icon: Icon = Inbox,
  title,
  children,
}: {
  icon?: LucideIcon;
  title: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="empty">
      <span className="tile">
        <Icon aria-hidden />
      </span>
      <strong>{title}</strong>
      {children && <div className="muted stack tight">{children}</div>}
    </div>
  );
}

export function Loading(): ReactNode {
  return (
    <div className="skeleton" role="progressbar" aria-label="Loading">
      <i />
      <i />
      <i />
      <i />
    </div>
  );
}

export function Failed({ error, retry }: { error: unknown; retry: () => unknown }): ReactNode {
  const { status, message } = asProblem(error);
  const at = useAt();
  if (status === 400 && message.includes('before the ledger began'))
    return (
      <div role="status">
        <Empty icon={SearchX} title="Nothing had been recorded yet">
          {message.replace(/^\w+: is/, 'That is')}
        </Empty>
      </div>
    );
  return (
    <div role="alert">
      {status === 404 ? (
        <Empty icon={SearchX} title={at ? 'This did not exist at that moment' : 'Not found'}>
          {message}
        </Empty>
      ) : (
        <Empty icon={TriangleAlert} title="This could not be loaded">
          {message}
          <div>
            <Button onClick={() => void retry()}>Try again</Button>
          </div>
        </Empty>
      )}
    </div>
  );
}

interface Props<T> {
  query: { data: T | undefined; error: unknown; refetch: () => unknown };
  children: (data: T) => ReactNode;
}

/** Keeps showing loaded data when a reload fails, so that a form inside it is not lost. */
export function Loaded<T>({ query, children }: Props<T>): ReactNode {
  if (query.data !== undefined) return children(query.data);
  return query.error ? <Failed error={query.error} retry={query.refetch} /> : <Loading />;
}
