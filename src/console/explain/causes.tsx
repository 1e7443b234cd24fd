import type { ReactNode } from 'react';
import type { ExplanationView } from '../../queries/audit.js';
import { Change } from '../audit/change.js';
import { Badge } from '../ui/values.js';

const MOST_NAMED = 3;

function Effect({ verb, scopes }: { verb: string; scopes: ReadonlySet<string> }): ReactNode {
  if (scopes.size === 0) return null;
  return (
    <small>
      <strong>{verb}</strong> {[...scopes].slice(0, MOST_NAMED).join(', ')}
      {scopes.size > MOST_NAMED && ` and ${scopes.size - MOST_NAMED} more`}
    </small>
  );
}

/** Every change that an explanation rests on, newest first, with the scopes that it bears on. */
export function Causes({ answer: { events, scopes, because } }: { answer: ExplanationView }): ReactNode {
  if (events.length === 0) return null;
  const changes = new Map(
    events.map((event) => [event.revision, { event, issued: new Set<string>(), dropped: new Set<string>() }]),
  );
  for (const scope of scopes)
    for (const revision of scope.because) changes.get(revision)?.[scope.granted ? 'issued' : 'dropped'].add(scope.name);
  return (
    <section className="panel" aria-labelledby="causes">
      <h2 id="causes" className="panel-head">
        Who made it so, when and why
      </h2>
      <ol className="entries">
        {[...changes.values()].reverse().map(({ event, issued, dropped }) => (
          <li key={event.revision}>
            <Change event={event} />
            <div className="effects">
              {because.includes(event.revision) && <Badge tone="warning">Causes the refusal</Badge>}
              <Effect verb="Allows" scopes={issued} />
              <Effect verb="Leaves out" scopes={dropped} />
            </div>
          </li>
        ))}
      </ol>
    </section>
  );
}
