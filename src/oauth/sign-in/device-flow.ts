import type { FastifyReply } from 'fastify';
import { DEVICE_CODE } from '../../domain/entities.js';
import { stillValidClient } from '../../domain/still-valid.js';
import type { GrantChange } from '../../stores/grants/grant-store.js';
import { OAuthError } from '../oauth-error.js';
import { deviceAnsweredPage, userCodePage } from '../pages/device-pages.js';
import { deviceIdOf, type DeviceRecord, devices, formatUserCode, parseUserCode } from '../records/device.js';
import type { Found } from '../records/record.js';
import { bucketOf, type Budget, refund, spend } from '../requests/budget.js';
import { keepClient, type KnownClient } from '../self-registration/registrations.js';
import type { BrowserRequest } from './browser-request.js';
import { labelOfClient } from './client-label.js';
import { digestOfConsent, toBeAgreed } from './consent.js';
import { askForConsent, begin, type SignInRequest } from './flow.js';
import { findClient } from './redirect.js';
import { findSession, signInOf } from './session.js';
import { THROTTLE_WINDOW_MS } from './throttle.js';
import { decideAuthorization, needsMfa, type WantedAccess } from './wanted-access.js';

const GUESSES: Budget = { name: 'user_codes', most: 20, windowMs: THROTTLE_WINDOW_MS };
/** Of all who are not signed in. When it is used up, signing in first is the way on. */
const ANONYMOUS_GUESSES: Budget = { ...GUESSES, most: 2000 };

const UNKNOWN = 'That code is wrong, has expired or was already used. Check it, or start again on your device.';

interface DeviceRequest extends WantedAccess {
  app: KnownClient;
  id: string;
  found: Found<DeviceRecord>;
  userCode: string;
}

export function askForUserCode(browser: BrowserRequest, typed = '', problem?: string): FastifyReply {
  return userCodePage(browser.reply, { action: browser.pathTo('/device'), typed: typed.slice(0, 20), problem });
}

export async function withDeviceRequest(
  browser: BrowserRequest,
  typed: string,
  step: (request: SignInRequest) => Promise<unknown>,
): Promise<unknown> {
  const request = await findCounted(browser, typed);
  if (request === 'throttled') {
    browser.reply.code(429).header('retry-after', GUESSES.windowMs / 1000);
    return askForUserCode(browser, typed, `Too many wrong codes. Try again in ${GUESSES.windowMs / 60_000} minutes.`);
  }
  if (!request) {
    browser.reply.code(400);
    return askForUserCode(browser, typed, UNKNOWN);
  }
  try {
    return await step(signInForDevice(browser, request));
  } catch (error) {
    // The device would otherwise go on waiting for a user who has been told no.
    if (error instanceof OAuthError && error.code === 'access_denied' && browser.isFromOurPage)
      await answer(browser, request, 'denied');
    throw error;
  }
}

/** Every look-up counts as a guess until it has found a code. */
async function findCounted(browser: BrowserRequest, typed: string): Promise<DeviceRequest | 'throttled' | undefined> {
  const userCode = parseUserCode(typed);
  if (userCode === undefined) return undefined;
  const { store, configuration, request } = browser;
  const userId = (await findSession(browser))?.record.userId;
  const counters: [Budget, string][] = [
    [GUESSES, bucketOf(configuration, request)],
    userId === undefined ? [ANONYMOUS_GUESSES, 'anonymous'] : [GUESSES, `user ${userId}`],
  ];
  for (const [budget, whose] of counters) if (!(await spend(store, budget, whose))) return 'throttled';

  const id = deviceIdOf(configuration.tenantKey, userCode);
  const found = await devices.find(store, id);
  if (!found) return undefined;
  await Promise.all(counters.map(([budget, whose]) => refund(store, budget, whose)));
  const { record } = found;
  if (record.answer || !stillValidClient(configuration.tenant, record, record.revision)) return undefined;
  const app = await findClient(browser, record.clientId);
  if (!app?.grantTypes.includes(DEVICE_CODE)) return undefined;
  const { asked, oidcScopes } = record;
  return { app, id, found, userCode, audiences: [...asked.audiences], scopes: [...asked.scopes], oidcScopes };
}

/** The user is always asked: whoever sent them the link may not be their own device (RFC 8628, 5.4). */
function signInForDevice(browser: BrowserRequest, request: DeviceRequest): SignInRequest {
  const { app, userCode } = request;
  const page = { text: `grantbook_page=device&user_code=${userCode}`, client: labelOfClient(app) };
  const signIn: SignInRequest = {
    ...page,
    clientId: app.id,
    needsMfa: needsMfa(browser.configuration.tenant, request),
    async proceed(session, agreedTo) {
      const wanted = decideAuthorization(browser, request, session);
      const terms = toBeAgreed(app, wanted);
      if (agreedTo !== digestOfConsent(terms))
        return askForConsent(browser, { ...page, userCode: formatUserCode(userCode) }, session, terms);
      const kept = await keepClient(browser.store, app, wanted.userId);
      const isStored = await answer(
        browser,
        request,
        { ...wanted, ...signInOf(session) },
        { expect: [session], put: kept },
      );
      return isStored ? deviceAnsweredPage(browser.reply, true) : askForUserCode(browser, userCode, UNKNOWN);
    },
    async decline(session) {
      if (!session) return begin(browser, signIn);
      const isStored = await answer(browser, request, 'denied');
      return isStored ? deviceAnsweredPage(browser.reply, false) : askForUserCode(browser, userCode, UNKNOWN);
    },
  };
  return signIn;
}

/** False if another tab answered first. */
function answer(
  { store }: BrowserRequest,
  { id, found }: DeviceRequest,
  given: NonNullable<DeviceRecord['answer']>,
  { expect = [], put = [] }: GrantChange = {},
): Promise<boolean> {
  const record = { ...found.record, answer: given, userId: given === 'denied' ? undefined : given.userId };
  return store.change({ expect: [found, ...expect], put: [devices.put(id, record), ...put] });
}
