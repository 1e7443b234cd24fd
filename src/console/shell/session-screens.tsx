import { type ReactNode, useState } from 'react';
import logo from '../logo.svg';
import { describeFailure, isAccessDenied } from '../session/oauth.js';
import { signInByPopup } from '../session/popup.js';
import { beginSession, resumeAfterSignIn, isSignedOut, redirectToSignIn, signOut } from '../session/session.js';
import { useStore } from '../state/store.js';
import { Button } from '../ui/button.js';
import { Modal } from '../ui/modal.js';
import { Notice } from '../ui/notice.js';

function StandalonePage({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <main className="alone">
      <img src={logo} alt="" width={40} height={40} />
      <h1>{title}</h1>
      {children}
    </main>
  );
}

export function SignInFailed({ error }: { error: unknown }): ReactNode {
  return (
    <StandalonePage title={isAccessDenied(error) ? 'You have no access to the console' : 'Signing in failed'}>
      <p className="muted">{describeFailure(error)}</p>
      <div className="row">
        <Button kind="primary" onClick={() => void signOut()}>
          Sign out
        </Button>
        <Button onClick={() => void redirectToSignIn()}>Try again</Button>
      </div>
    </StandalonePage>
  );
}

/** Signing out, here or in another tab, takes the console and all that it shows off the page. */
export function UntilSignedOut({ children }: { children: ReactNode }): ReactNode {
  if (!useStore(isSignedOut)) return children;
  return (
    <StandalonePage title="You have signed out">
      <Button kind="primary" onClick={() => void redirectToSignIn()}>
        Return to the console
      </Button>
    </StandalonePage>
  );
}

export function PopupDone(): ReactNode {
  return (
    <StandalonePage title="You can close this window">
      <p className="muted">The console carries on where you left it.</p>
    </StandalonePage>
  );
}

export function SignInAgain(): ReactNode {
  const resume = useStore(resumeAfterSignIn);
  const [failure, setFailure] = useState<string>();
  if (!resume) return null;
  const signIn = (): void => {
    setFailure(undefined);
    signInByPopup()
      .then(beginSession)
      .then(resume, (error) => setFailure(describeFailure(error)));
  };
  return (
    <Modal title="Your session has ended">
      <p className="muted">
        Sign in again in a new window. What you have typed stays here, and whatever you had just submitted goes ahead.
      </p>
      {failure && <Notice tone="danger">{failure}</Notice>}
      <footer>
        <Button onClick={() => void signOut()}>Sign out</Button>
        <Button kind="primary" autoFocus onClick={signIn}>
          Sign in again
        </Button>
      </footer>
    </Modal>
  );
}
