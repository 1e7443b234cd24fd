import type { ReactNode } from 'react';
import type { EventSummary } from '../../audit/event-view.js';
import { SYSTEM_ACTOR } from '../../domain/built-ins.js';
import { Link } from '../ui/link.js';
import { Time } from '../ui/values.js';
import { nameOfType } from './event-types.js';

interface Props {
  event: EventSummary;
}

const actorOf = ({ actor, actorName }: EventSummary): string => (actor === SYSTEM_ACTOR ? 'Grantbook' : actorName);
const pageOf = ({ revision }: EventSummary): string => `/audit/events/${revision}`;

/** Who, when and why. `withoutReason` stands in for a reason that was not given. */
export function Byline({ event, withoutReason }: Props & { withoutReason?: string }): ReactNode {
  const why = event.reason ? <q>{event.reason}</q> : withoutReason;
  return (
    <small>
      {actorOf(event)}
      {event.approvedByName && `, approved by ${event.approvedByName}`} · <Time value={event.at} />
      {why && <> · {why}</>}
    </small>
  );
}

/** A change in a sentence, with who made it, when and why. */
export function Change({ event }: Props): ReactNode {
  return (
    <div className="change">
      <Link to={pageOf(event)}>{event.summary}</Link>
      <Byline event={event} withoutReason="No reason given" />
    </div>
  );
}

/** Only what kind of change, who and when, for a row that has little room. */
export function BriefChange({ event }: Props): ReactNode {
  return (
    <small>
      <Link to={pageOf(event)} title={event.summary}>
        {nameOfType(event.type)}
      </Link>{' '}
      by {actorOf(event)} · <Time value={event.at} />
    </small>
  );
}
