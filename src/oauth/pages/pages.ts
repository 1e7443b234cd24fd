import { createHash } from 'node:crypto';
import type { FastifyReply } from 'fastify';
import type { OAuthError, RecoveryLink } from '../oauth-error.js';
import { Html, html } from './html.js';
import { STYLE } from './style.js';

export interface FormFields {
  action: string;
  request: string;
  csrf: string;
}

const SUBMIT_SCRIPT = 'document.forms[0].submit()';
const hashSource = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

// No form-action: browsers apply it to every redirect that follows a post, including those of the app's own callback.
const POLICY = `default-src 'none'; style-src ${hashSource(STYLE)}; base-uri 'none'`;

interface PageOptions {
  script?: string;
  /** For the page that posts an answer to an app: the address that it goes to. */
  postsTo?: string;
}

function sendPage(
  reply: FastifyReply,
  title: string,
  content: Html,
  { script, postsTo }: PageOptions = {},
): FastifyReply {
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}</title>
        ${new Html(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <main>
          <h1>${title}</h1>
          ${content}
        </main>
        ${script !== undefined && new Html(`<script>${script}</script>`)}
      </body>
    </html>`;
  const framer = postsTo && framingOriginOf(postsTo);
  const policy = [POLICY, `frame-ancestors ${framer ?? "'none'"}`, script && `script-src ${hashSource(script)}`];
  return (
    reply
      .type('text/html; charset=utf-8')
      .headers({ 'content-security-policy': policy.filter(Boolean).join('; '), 'x-content-type-options': 'nosniff' })
      .headers(framer ? {} : { 'x-frame-options': 'DENY' })
      // Under no-referrer a browser posts with `Origin: null`, which apps' CSRF checks refuse.
      .header('referrer-policy', postsTo ? 'origin' : 'no-referrer')
      .send(page.markup)
  );
}

/** A host may hold characters that mean something else in a policy; such a one frames nothing. */
function framingOriginOf(uri: string): string | undefined {
  const origin = URL.canParse(uri) ? new URL(uri).origin : '';
  return /^https?:\/\/[\w.:[\]-]+$/.test(origin) ? origin : undefined;
}

const alertOf = (problem: string | undefined): Html | false =>
  problem !== undefined && html`<p class="problem" role="alert">${problem}</p>`;

function postForm({ action, ...hidden }: FormFields, content: Html): Html {
  return html`<form method="post" action="${action}">${hiddenFields(hidden)}${content}</form>`;
}

function hiddenFields(fields: Record<string, string>): Html[] {
  return Object.entries(fields).map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}" />`);
}

export function signInPage(
  reply: FastifyReply,
  page: { form: FormFields; appName: string; email: string; problem?: string },
): FastifyReply {
  const { form, appName, email, problem } = page;
  // Not type="email": browsers refuse or rewrite addresses that are not plain ASCII.
  const fields = html`<label for="email">Email</label>
    <input
      id="email"
      name="email"
      type="text"
      inputmode="email"
      autocomplete="username"
      autocapitalize="none"
      spellcheck="false"
      value="${email}"
      required
      ${email === '' && 'autofocus'}
    />
    <label for="password">Password</label>
    <input
      id="password"
      name="password"
      type="password"
      autocomplete="current-password"
      required
      ${email !== '' && 'autofocus'}
    />
    <button type="submit">Sign in</button>`;
  return sendPage(
    reply,
    'Sign in',
    html`<p>to continue to <strong>${appName}</strong></p>
      ${alertOf(problem)}${postForm(form, fields)}`,
  );
}

export interface ConsentSection {
  title: string;
  scopes: readonly { name: string; description: string }[];
}

export function consentPage(
  reply: FastifyReply,
  page: { form: FormFields; appName: string; email: string; sections: ConsentSection[] },
): FastifyReply {
  const sections = page.sections.map(({ title, scopes }) => {
    const items = scopes.map(
      ({ name, description }) =>
        html`<li>${description || name}${description !== '' && html`<code>${name}</code>`}</li>`,
    );
    return html`<h2>${title}</h2>
      <ul>
        ${items}
      </ul>`;
  });
  const buttons = html`<button type="submit" name="decision" value="allow">Allow</button>
    <button type="submit" name="decision" value="deny" class="quiet">Deny</button>`;
  const intro = html`<p><strong>${page.appName}</strong> asks for this access as <strong>${page.email}</strong>.</p>`;
  return sendPage(reply, 'Allow access?', html`${intro}${sections}${postForm(page.form, buttons)}`);
}

export function signOutPage(reply: FastifyReply, { form, email }: { form: FormFields; email: string }): FastifyReply {
  const button = html`<button type="submit">Sign out</button>`;
  return sendPage(
    reply,
    'Sign out?',
    html`<p>You are signed in as <strong>${email}</strong>.</p>
      ${postForm(form, button)}`,
  );
}

export function signedOutPage(reply: FastifyReply): FastifyReply {
  return sendPage(reply, 'You are signed out', html`<p>You can close this page.</p>`);
}

export function errorPage(
  reply: FastifyReply,
  { code, message }: OAuthError,
  recoveryLink?: RecoveryLink,
): FastifyReply {
  const advice = recoveryLink
    ? html`<p><a href="${recoveryLink.path}">${recoveryLink.label}</a></p>`
    : html`<p>Go back to the app and start again. If this comes up again, show it to whoever runs the app.</p>`;
  return sendPage(reply, 'Something went wrong', html`${alertOf(message)}${advice}<code>${code}</code>`);
}

/** OAuth 2.0 Form Post Response Mode. The app may frame it, to renew silently: it holds nothing to click on by mistake. */
export function formPostPage(reply: FastifyReply, action: string, fields: Record<string, string>): FastifyReply {
  const form = html`<form method="post" action="${action}">
    ${hiddenFields(fields)}<button type="submit">Continue</button>
  </form>`;
  return sendPage(reply.code(200), 'Returning to the app', form, { script: SUBMIT_SCRIPT, postsTo: action });
}
