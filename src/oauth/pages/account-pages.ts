import type { FastifyReply } from 'fastify';
import { type Html, html } from './html.js';
import {
  alertOf,
  type ClientLabel,
  clientName,
  type FormFields,
  hiddenFields,
  ONE_POST_SCRIPT,
  passwordField,
  postForm,
  SHOW_PASSWORD_SCRIPT,
} from './parts.js';
import { sendPage } from './send-page.js';

export interface SignedInApp {
  clientId: string;
  client: ClientLabel;
  since: number;
}

interface Account {
  email: string;
  hasPassword: boolean;
  /** Undefined for a user with no second factor. */
  recoveryCodesLeft: number | undefined;
  apps: readonly SignedInApp[];
  /** Undefined unless the sign-in is recent enough for changes. */
  form: FormFields | undefined;
  signInAgain: string;
  signOut: string;
  problem?: string;
  notice?: string | undefined;
}

/** Tells a password manager whose password this is. */
const usernameField = (email: string): Html =>
  html`<input type="text" name="username" autocomplete="username" value="${email}" readonly hidden />`;

export function accountPage(reply: FastifyReply, page: Account): FastifyReply {
  const { email, form, recoveryCodesLeft } = page;
  const action = (fields: Record<string, string>, content: Html): Html | undefined =>
    form && postForm(form, html`${hiddenFields(fields)}${content}`);
  const button = (label: string): Html => html`<button type="submit" class="other">${label}</button>`;

  const password = page.hasPassword
    ? (action(
        { do: 'password' },
        html`${usernameField(email)}${passwordField('New password', 'new-password')}${button('Change password')}`,
      ) ?? html`<p>You have a password.</p>`)
    : html`<p>You sign in with your company account, and have no password here.</p>`;
  const factor =
    recoveryCodesLeft === undefined
      ? html`<p>None is set up.</p>
          ${action({ do: 'set-up-factor' }, button('Set up an authenticator app'))}`
      : html`<p>It is set up. Recovery codes left: ${String(recoveryCodesLeft)}.</p>
          ${action({ do: 'set-up-factor' }, button('Replace it, and get new recovery codes'))}${
            form &&
            html`<details>
              <summary>Remove it</summary>
              ${action({ do: 'remove-factor' }, button('Remove my authenticator app'))}
            </details>`
          }`;
  const apps = page.apps.map(
    ({ clientId, client, since }) =>
      html`<li>
        <span>${clientName(client)}<br /><small>Since ${new Date(since).toISOString().slice(0, 10)}</small></span>
        ${action({ do: 'end-app', client_id: clientId }, html`<button type="submit" class="other">Sign out<span class="unseen"> of ${client.name}</span></button>`)}
      </li>`,
  );

  return sendPage(
    reply,
    'Your account',
    html`<p>You are signed in as <strong>${email}</strong>. <a href="${page.signOut}">Sign out</a></p>
      ${alertOf(page.problem)}${page.notice !== undefined && html`<p class="notice" role="status">${page.notice}</p>`}
      ${!form && html`<p class="notice">To change anything, <a href="${page.signInAgain}">sign in again</a>.</p>`}
      <h2>Password</h2>
      ${password}
      <h2>Authenticator app</h2>
      ${factor}
      <h2>Apps that you are signed in to</h2>
      ${
        apps.length > 0
          ? html`<ul>
              ${apps}
            </ul>`
          : html`<p>None.</p>`
      }`,
    { script: form && page.hasPassword ? `${SHOW_PASSWORD_SCRIPT}\n${ONE_POST_SCRIPT}` : ONE_POST_SCRIPT },
  );
}

export function choosePasswordPage(
  reply: FastifyReply,
  page: { action: string; link: Record<string, string>; email: string; problem?: string },
): FastifyReply {
  return sendPage(
    reply,
    'Choose a password',
    html`<p>for <strong>${page.email}</strong></p>
      ${alertOf(page.problem)}
      <form method="post" action="${page.action}">
        ${hiddenFields(page.link)}${usernameField(page.email)}${passwordField('New password', 'new-password', { isFocused: true })}<button
          type="submit"
        >
          Set password
        </button>
      </form>`,
    { script: `${SHOW_PASSWORD_SCRIPT}\n${ONE_POST_SCRIPT}` },
  );
}

export function passwordSetPage(reply: FastifyReply, accountPath: string): FastifyReply {
  return sendPage(
    reply,
    'Your password is set',
    html`<p>You can now sign in to your apps, or to <a href="${accountPath}">your account</a>.</p>`,
  );
}
