import type { FastifyReply } from 'fastify';
import { Html, html } from './html.js';
import { alertOf, type ClientLabel, clientName, type FormFields, ONE_POST_SCRIPT, postForm } from './parts.js';
import { sendPage } from './send-page.js';

function codeField(inputMode: 'numeric' | 'text'): Html {
  return html`<label for="code">Code</label>
    <input
      id="code"
      name="code"
      class="code"
      inputmode="${inputMode}"
      autocomplete="one-time-code"
      spellcheck="false"
      required
      autofocus
    />
    <button type="submit">Continue</button>`;
}

export function codePage(
  reply: FastifyReply,
  page: { form: FormFields; client: ClientLabel; email: string; startOver: string; problem: string | undefined },
): FastifyReply {
  return sendPage(
    reply,
    'Enter your code',
    html`<p>
        To continue to ${clientName(page.client)} as <strong>${page.email}</strong>, type the six digits from your
        authenticator app, or one of your recovery codes.
      </p>
      ${alertOf(page.problem)}${postForm(page.form, codeField('text'))}
      <p class="after"><a href="${page.startOver}">Sign out</a></p>`,
    { script: ONE_POST_SCRIPT },
  );
}

export async function enrolPage(
  reply: FastifyReply,
  page: { form: FormFields; client: ClientLabel; secret: string; uri: string; problem: string | undefined },
): Promise<FastifyReply> {
  const { renderSVG } = await import('uqr');
  return sendPage(
    reply,
    'Set up an authenticator app',
    html`<p>
        Scan this with an authenticator app, to protect ${clientName(page.client)}. Then type the code that it shows.
      </p>
      <div class="qr" role="img" aria-label="QR code for your authenticator app">
        ${new Html(renderSVG(page.uri, { border: 3 }))}
      </div>
      <p>
        If you cannot scan it, <a href="${page.uri}">open it on this device</a> or type this key:
        <code id="secret">${page.secret}</code>
      </p>
      ${alertOf(page.problem)}${postForm(page.form, codeField('numeric'))}`,
    { script: ONE_POST_SCRIPT },
  );
}

export function recoveryCodesPage(
  reply: FastifyReply,
  { form, recoveryCodes }: { form: FormFields; recoveryCodes: readonly string[] },
): FastifyReply {
  return sendPage(
    reply,
    'Save your recovery codes',
    html`<p>
        If you lose your device, each of these signs you in once. Keep them somewhere safe: they are shown only now.
      </p>
      <ul class="recovery">
        ${recoveryCodes.map((code) => html`<li>${code}</li>`)}
      </ul>
      ${postForm(form, html`<button type="submit">I have saved them</button>`)}`,
    { script: ONE_POST_SCRIPT },
  );
}
