import type { FastifyReply } from 'fastify';
import { html, type Html } from './html.js';
import { alertOf } from './parts.js';
import { sendPage } from './send-page.js';

export function userCodePage(
  reply: FastifyReply,
  { action, typed, problem }: { action: string; typed: string; problem: string | undefined },
): FastifyReply {
  const form = html`<form method="post" action="${action}">
    <label for="user_code">Code</label>
    <input
      id="user_code"
      name="user_code"
      class="code"
      autocomplete="off"
      autocapitalize="characters"
      spellcheck="false"
      placeholder="XXXX-XXXX"
      value="${typed}"
      required
      autofocus
    />
    <button type="submit">Continue</button>
  </form>`;
  return sendPage(
    reply,
    'Connect a device',
    html`<p>Type the code that your device or terminal shows.</p>
      ${alertOf(problem)}${form}`,
  );
}

export function deviceWarning(userCode: string): Html {
  return html`<div class="notice">
    <p>Allow this only if a device in front of you shows <strong>${userCode}</strong>.</p>
    <p>If someone sent you this code or link, deny it: they would get your access.</p>
  </div>`;
}

export function deviceAnsweredPage(reply: FastifyReply, isAllowed: boolean): FastifyReply {
  return isAllowed
    ? sendPage(reply, 'Your device is connected', html`<p>You can close this page and go back to it.</p>`)
    : sendPage(reply, 'Access denied', html`<p>The device gets nothing. You can close this page.</p>`);
}
