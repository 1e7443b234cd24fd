import { type ReactNode, useEffect } from 'react';
import { useBlocker } from 'react-router';
import { Button } from '../ui/button.js';
import { Modal } from '../ui/modal.js';

/** As a navigation's state, it leaves without asking. */
export const DISCARD = 'discard';

/** While it is on the page, leaving asks first. */
export function LeaveGuard(): ReactNode {
  const blocker = useBlocker(
    ({ nextLocation, historyAction }) => String(historyAction) === 'POP' || nextLocation.state !== DISCARD,
  );
  useEffect(() => {
    const ask = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', ask);
    return () => removeEventListener('beforeunload', ask);
  }, []);
  if (blocker.state !== 'blocked') return null;
  return (
    <Modal title="Leave without saving?" onClose={() => blocker.reset()}>
      <p className="muted">Your changes on this page will be lost.</p>
      <footer>
        <Button autoFocus onClick={() => blocker.reset()}>
          Keep editing
        </Button>
        <Button kind="danger" onClick={() => blocker.proceed()}>
          Leave
        </Button>
      </footer>
    </Modal>
  );
}
