import { type ReactNode, useEffect } from 'react';
import { useBlocker } from 'react-router';
import { Button } from '../ui/button.js';
import { Modal } from '../ui/modal.js';

/** Pass it as a navigation's `state` to leave without asking. */
export const DISCARD_EDITS = 'discard';

interface Props {
  title?: string;
  loss?: string;
  stay?: string;
  /** Nothing behind a dialog can be pressed, so any move but Back and Forward is the dialog's own. */
  isInDialog?: boolean;
}

/** While this is rendered, the user is asked before leaving the page. */
export function LeaveGuard({
  title = 'Leave without saving?',
  loss = 'Your changes on this page will be lost.',
  stay = 'Keep editing',
  isInDialog = false,
}: Props): ReactNode {
  const blocker = useBlocker(
    ({ nextLocation, historyAction }) =>
      String(historyAction) === 'POP' || (!isInDialog && nextLocation.state !== DISCARD_EDITS),
  );
  useEffect(() => {
    const ask = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', ask);
    return () => removeEventListener('beforeunload', ask);
  }, []);
  if (blocker.state !== 'blocked') return null;
  return (
    <Modal title={title} onClose={() => blocker.reset()}>
      <p className="muted">{loss}</p>
      <footer>
        <Button autoFocus onClick={() => blocker.reset()}>
          {stay}
        </Button>
        <Button kind="danger" onClick={() => blocker.proceed()}>
          Leave
        </Button>
      </footer>
    </Modal>
  );
}
