import type { ReactNode } from 'react';
import type { DryRunView } from '../../audit/dry-run.js';
import type { AccessChange } from '../../audit/impact.js';
import { describeConditionChange } from '../../domain/conditions.js';
import { Table } from '../ui/table.js';
import { Chips, count } from '../ui/values.js';

const SHOWN = 50;

/** What a dry run says would happen. */
export function DryRunSummary({
  dryRun: { impact, events, gains, gainsTotal },
  most = SHOWN,
}: {
  dryRun: Omit<DryRunView, 'revision'>;
  most?: number;
}): ReactNode {
  return (
    <>
      {gainsTotal > 0 && (
        <div className="stack tight gained">
          <h3>What needs approval ({gainsTotal.toLocaleString('en')})</h3>
          <div className="panel scrolls" tabIndex={0} role="group" aria-label="What needs approval">
            <Table
              label="What needs approval"
              items={gains.slice(0, most)}
              columns={{
                Who: ({ name }) => name,
                Gains: ({ what, audience, setEarlierBy }) => (
                  <>
                    {' '}
                    {what}
                    {setEarlierBy && <strong>, set earlier by {setEarlierBy}</strong>}
                    <small>{audience}</small>
                  </>
                ),
              }}
            />
          </div>
          {gainsTotal > Math.min(most, gains.length) && (
            <small>The first {Math.min(most, gains.length)} are shown.</small>
          )}
        </div>
      )}
      <AccessChanges title="Access that is lost" tone="lost" changes={impact.lost} total={impact.lostTotal} />
      <AccessChanges title="Access that is gained" tone="gained" changes={impact.gained} total={impact.gainedTotal} />
      {impact.conditionsTotal > 0 && (
        <ul className="bullets" aria-label="Conditions that change">
          {impact.conditions.slice(0, SHOWN).map((change, index) => (
            <li key={index}>
              {change.appName} {describeConditionChange(change)} for {change.audience}.
            </li>
          ))}
          {impact.conditionsTotal > SHOWN && <li>And {impact.conditionsTotal - SHOWN} more.</li>}
        </ul>
      )}
      {events.length > 0 && (
        <details>
          <summary>{count(events.length, 'event')} will be recorded</summary>
          <ul className="bullets">
            {events.slice(0, SHOWN).map(({ summary }, index) => (
              <li key={index}>{summary}</li>
            ))}
            {events.length > SHOWN && <li>And {events.length - SHOWN} more.</li>}
          </ul>
        </details>
      )}
    </>
  );
}

function AccessChanges({
  title,
  tone,
  changes,
  total,
}: {
  title: string;
  tone: 'lost' | 'gained';
  changes: AccessChange[];
  total: number;
}): ReactNode {
  if (total === 0) return null;
  return (
    <div className={`stack tight ${tone}`}>
      <h3>
        {title} ({total.toLocaleString('en')})
      </h3>
      <div className="panel scrolls" tabIndex={0} role="group" aria-label={title}>
        <Table
          label={title}
          items={changes.slice(0, SHOWN)}
          columns={{
            Who: ({ appName, email, userId, workload }) =>
              userId || workload ? (
                <>
                  {workload ?? email ?? userId}
                  <small>
                    {workload ? 'a workload, as' : 'through'} {appName}
                  </small>
                </>
              ) : (
                <>
                  {appName}
                  <small>the app</small>
                </>
              ),
            Scopes: ({ scopes, audience }) => (
              <>
                <Chips items={scopes} limit={8} />
                <small>{audience}</small>
              </>
            ),
          }}
        />
      </div>
      {total > SHOWN && <small>The first {SHOWN} are shown.</small>}
    </div>
  );
}
