import { CONSOLE_PATH, CONSOLE_URL } from './issuer.js';
import { redeem } from './oauth.js';
import { handBackToOpener } from './popup.js';
import { beginSession, redirectToSignIn, resumeSession, takeAttempt } from './session.js';

/** Runs at page load: finishes a sign-in, resumes the stored session, or redirects to sign in. */
export async function startUp(): Promise<'signed-in' | 'leaving' | 'popup'> {
  const { href, pathname, search } = location;
  if (!href.startsWith(CONSOLE_URL)) {
    // Opened as localhost for 127.0.0.1, or without the issuer's path. Sign-in returns only to the issuer's address.
    const root = pathname.startsWith(CONSOLE_PATH) ? CONSOLE_PATH : '/console';
    const target = new URL(CONSOLE_URL + pathname.slice(root.length) + search).href;
    if (target !== href.split('#')[0]) {
      location.replace(target);
      return 'leaving';
    }
  }

  if (pathname === `${CONSOLE_PATH}/callback`) {
    const callback = new URLSearchParams(search);
    if (handBackToOpener(callback)) return 'popup';
    const attempt = takeAttempt();
    // Without an attempt this is a reload or a bookmark, and what it carries is ignored.
    history.replaceState(null, '', attempt?.returnTo ?? CONSOLE_URL);
    if (attempt) {
      await beginSession(await redeem(attempt, callback));
      return 'signed-in';
    }
  }
  if (await resumeSession()) return 'signed-in';
  await redirectToSignIn();
  return 'leaving';
}
