import { newAttempt, redeem, type Tokens } from './oauth.js';

const CHANNEL = 'grantbook.sign-in';
const STATE_PREFIX = 'popup.';

/** Signs in in a second window, so that this one keeps its forms without storing what was typed. */
export async function signInByPopup(): Promise<Tokens> {
  // Before anything is awaited: browsers allow a window only as the direct result of a click.
  const popup = window.open('', '_blank', 'popup,width=480,height=640');
  if (!popup) throw new Error('The browser blocked the sign-in window. Allow pop-ups for this site and try again.');
  const attempt = await newAttempt(STATE_PREFIX);
  const channel = new BroadcastChannel(CHANNEL);
  const callback = await new Promise<URLSearchParams>((resolve) => {
    channel.onmessage = ({ data }: MessageEvent<string>) => {
      const answer = new URLSearchParams(data);
      if (answer.get('state') === attempt.state) resolve(answer);
    };
    popup.location.replace(attempt.url);
  });
  channel.close();
  return redeem(attempt, callback);
}

/** False unless this window is such a popup. */
export function handBackToOpener(callback: URLSearchParams): boolean {
  if (!callback.get('state')?.startsWith(STATE_PREFIX)) return false;
  new BroadcastChannel(CHANNEL).postMessage(callback.toString());
  window.close();
  return true;
}
