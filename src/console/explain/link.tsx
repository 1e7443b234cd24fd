import { Route } from 'lucide-react';
import type { ReactNode } from 'react';
import { useHasScope } from '../session/permissions.js';
import { type Query, withQuery } from '../state/address.js';
import { Link } from '../ui/link.js';

/** What `question` leaves out is filled in when the screen opens. */
export function ExplainLink({ question }: { question: Query }): ReactNode {
  return (
    useHasScope('audit:read') && (
      <Link className="button" to={withQuery('/explain', { ...question, suggest: true })}>
        <Route aria-hidden />
        Explain access
      </Link>
    )
  );
}
