import type { FastifyReply } from 'fastify';
import { BY_PASSWORD, hasMfa } from '../../domain/authentication.js';
import type { ClientLabel } from '../pages/parts.js';
import { codePage, enrolPage } from '../pages/second-factor-pages.js';
import { newTotpSecret, totpUri } from '../second-factor/codes.js';
import type { BrowserRequest } from './browser-request.js';
import { SignedForm } from './form.js';
import { emailOf, type Session, startSession, userOf } from './session.js';

/** With `secret`, the form sets an authenticator up. With `isDone`, it only goes on. */
export const secondFactorForm = new SignedForm<'text' | 'secret' | 'isDone'>(
  '/oauth/second-factor',
  '/oauth/authorize',
);

interface Purpose {
  text: string;
  client: ClientLabel;
}

export const hasShownCode = ({ record }: Session): boolean => record.amr?.includes('otp') ?? false;

/** A user who has a second factor is always asked for it, whatever their provider has checked. */
export function lacksSecondFactor(browser: BrowserRequest, session: Session, isRequired = false): boolean {
  return userOf(browser, session)?.personal?.secondFactor
    ? !hasShownCode(session)
    : isRequired && !hasMfa(session.record);
}

export function askForCode(
  browser: BrowserRequest,
  { text, client }: Purpose,
  session: Session,
  problem?: string,
): FastifyReply {
  const form = secondFactorForm.issue(browser, session.key, text, { text });
  const startOver = browser.pathTo('/oauth/logout');
  return codePage(browser.reply, {
    form,
    client,
    email: emailOf(browser, session),
    startOver,
    problem,
  });
}

/** The secret travels in the form, so nothing is stored until a code has shown that the app has it. */
export async function askToEnrol(
  browser: BrowserRequest,
  { text, client }: Purpose,
  session: Session,
  retry?: { secret: string; problem: string },
): Promise<FastifyReply> {
  const secret = retry?.secret ?? (await newTotpSecret());
  const name = browser.reply.server.pageLook.name ?? new URL(browser.provider.issuer).hostname;
  const uri = await totpUri(secret, name, emailOf(browser, session));
  const form = secondFactorForm.issue(browser, session.key, text, { text, secret });
  return enrolPage(browser.reply, { form, client, secret, uri, problem: retry?.problem });
}

/** Under a new id, like any rise in privilege. */
export function stepUp(browser: BrowserRequest, { record }: Session, revision = record.revision): Promise<Session> {
  return startSession(browser, {
    ...record,
    revision,
    amr: [...new Set([...(record.amr ?? BY_PASSWORD), 'otp', 'mfa'])],
  });
}
