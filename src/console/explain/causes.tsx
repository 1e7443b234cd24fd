import type { ReactNode } from 'react';
import type { ExplanationView } from '../../queries/audit.js';
import { Change } from '../audit/change.js';
import { Badge, Chips } from '../ui/values.js';

/** Every change that an explanation rests on, newest first, with the scopes that it bears on. */
export function Causes({ answer: { events, scopes, because } }: { answer: ExplanationView }): ReactNode {
  if (events.length === 0) return null;
  const affected = new Map(events.map(({ revision }) => [revision, new Set<string>()]));
  for (const scope of scopes) for (const revision of scope.because) affected.get(revision)?.add(scope.name);
  return (
    <section className="panel" aria-labelledby="causes">
      <h2 id="causes" className="panel-head">
        Who made it so, when and why
      </h2>
      <ol className="entries causes">
        {[...events].reverse().map((event) => (
          <li key={event.revision}>
            <Change event={event} />
            {because.includes(event.revision) ? (
              <Badge tone="warning">Causes the refusal</Badge>
            ) : (
              <Chips limit={3} items={[...(affected.get(event.revision) ?? [])]} />
            )}
          </li>
        ))}
      </ol>
    </section>
  );
}
