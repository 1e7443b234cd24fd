import { UserSearch } from 'lucide-react';
import type { ReactNode } from 'react';
import type { IntervalView } from '../../audit/access-review.js';
import type { EventSummary } from '../../audit/event-view.js';
import { usePages } from '../data/queries.js';
import { TextField } from '../forms/fields.js';
import { MomentField } from '../forms/moment-field.js';
import { APIS } from '../forms/picker-sources.js';
import { Picker } from '../forms/picker.js';
import { useQueryParams, useAt, withQuery } from '../state/address.js';
import { Empty } from '../ui/states.js';
import { type Columns, PagedTable } from '../ui/table.js';
import { Badge, count, Time } from '../ui/values.js';
import { EventLink } from './event-list.js';
import { DownloadButton } from './export.js';
import { Filters } from './filters.js';

function Boundary({ event }: { event: EventSummary }): ReactNode {
  return (
    <>
      <Time value={event.at} />
      <small>
        <EventLink revision={event.revision} /> {event.type}
      </small>
    </>
  );
}

const COLUMNS: Columns<IntervalView> = {
  Who: ({ name, userId }) => (
    <>
      {name}
      <small>{userId ? 'User' : 'App'}</small>
    </>
  ),
  Scope: ({ scope }) => <code>{scope}</code>,
  From: ({ openedBy }) => <Boundary event={openedBy} />,
  Until: ({ closedBy }) => (closedBy ? <Boundary event={closedBy} /> : <Badge tone="success">Still has it</Badge>),
};

export function AccessReview(): ReactNode {
  const [question, setQuestion] = useQueryParams('audience', 'scope', 'from', 'to');
  const at = useAt();
  const query = { ...question, to: question.to || at };
  const pages = usePages<IntervalView, { total: number }>('/audit/access', query, question.audience !== '');
  const total = pages.data?.pages[0]?.total;
  return (
    <>
      <Filters values={question} required="audience" action="Review" error={pages.error} onApply={setQuestion}>
        {(bind) => (
          <>
            <Picker label="API" source={APIS} acceptsText {...bind('audience')} />
            <MomentField label="From" {...bind('from')} />
            <MomentField label="To" {...bind('to')} />
            <TextField label="Scope" placeholder="Every scope" {...bind('scope')} />
          </>
        )}
      </Filters>
      {question.audience ? (
        <>
          {total !== undefined && (
            <div className="toolbar">
              <p className="muted">
                {count(total, 'period')} of access. This shows who could get a token, not who did.
              </p>
              <DownloadButton label="Download CSV" path={withQuery('/audit/access', { ...query, format: 'csv' })} />
            </div>
          )}
          <PagedTable
            label="Periods of access"
            pages={pages}
            columns={COLUMNS}
            empty={<Empty icon={UserSearch} title="Nobody could get this in that period" />}
          />
        </>
      ) : (
        <div className="panel">
          <Empty icon={UserSearch} title="Choose an API">
            See which apps and users could get its scopes, from when to when.
          </Empty>
        </div>
      )}
    </>
  );
}
