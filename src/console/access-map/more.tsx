import type { ReactNode } from 'react';
import { asProblem } from '../data/admin-api.js';
import { Button } from '../ui/button.js';

interface Props {
  what: string;
  isPending?: boolean;
  error?: unknown;
  onMore: () => void;
  children: ReactNode;
}

/** Says what is left out, so that a part of the map is never taken for the whole. */
export function More({ what, isPending, error, onMore, children }: Props): ReactNode {
  return (
    <div className="toolbar left-out">
      <p className="muted">{children}</p>
      {Boolean(error) && (
        <span className="error" role="alert">
          {asProblem(error).message}
        </span>
      )}
      <Button isPending={isPending} onClick={() => isPending || onMore()}>
        Show more {what}
      </Button>
    </div>
  );
}
