import { DEVICE_CODE, TOKEN_EXCHANGE } from '../../src/domain/entities.js';
import { type Route, routesOf } from '../../src/oauth/route-table.js';
import type { App } from '../support/admin-client.js';
import { authorizationRequest, codeOf, redeem, type Tokens, VERIFIER } from '../support/code-flow.js';
import { type Answer, bodyOf, send } from '../support/http.js';
import { FORM, formOf } from '../support/tokens.js';
import { formOn, kindOf } from '../support/user-agent.js';
import type { Fixture } from './fixture.js';
import { commonPlaces, type Draft, type Place, type Target, type Values } from './target.js';

interface Valid {
  values: Values;
  header?: Values;
}

type Variants = Record<string, () => Valid | Promise<Valid>>;

const ACCESS_TOKEN = 'urn:ietf:params:oauth:token-type:access_token';

/** One for each method of each route in the table, and for each way of making a valid request to it. */
export async function oauthTargets(fixture: Fixture): Promise<Target[]> {
  const variants = await validRequests(fixture);
  const credentials = { client_id: fixture.app.clientId, client_secret: fixture.app.clientSecret };
  let requests = 0;
  // Only a header: it keeps the failures of one request from throttling the next.
  const newAddress = (): string => `127.1.${(++requests >> 8) & 255}.${requests & 255}`;

  function targetOf(route: Route, method: string, path: string, variant: string, valid: Variants[string]): Target {
    const where = method === 'GET' ? 'query' : 'form';
    const inPath = Array.from(path.matchAll(/:(\w+)/g), ([, name]): Place => ({ in: 'path', name: name as string }));
    // A route's other paths lead to the same code, so only what they add is tried.
    const own: Place[] = [
      ...commonPlaces(route.caller === 'page' ? ['sec-fetch-site'] : ['dpop']),
      ...route.parameters.map((name): Place => ({ in: where, name })),
      ...(method === 'GET' ? [] : [{ in: 'body' } as const]),
    ];
    return {
      name: `${method} ${path} ${variant}`.trim(),
      places: path === route.paths[0] ? [...inPath, ...own] : inPath,
      async draft(): Promise<Draft> {
        const { values, header } = await valid();

        return {
          method,
          template: path.replace(/:(\w+)/g, '{$1}'),
          path: { app: fixture.app.name, name: 'corp' },
          header: { 'x-forwarded-for': newAddress(), ...header },
          [where]: values,
        };
      },
    };
  }

  const registration: Target = {
    name: 'POST /oauth/register as JSON',
    places: Object.keys(clientMetadata(fixture)).map((name): Place => ({ in: 'json', path: [name] })),
    draft: () => ({
      method: 'POST',
      template: '/oauth/register',
      header: { 'x-forwarded-for': newAddress() },
      json: clientMetadata(fixture),
    }),
  };
  const ofRoutes = routesOf(fixture.server.issuer).flatMap((route) => {
    const known = variants[route.paths[0]?.replace('/:name', '').split('/').at(-1) as string];
    const plain: Variants = { '': () => ({ values: route.parameters.includes('client_secret') ? credentials : {} }) };
    return route.methods
      .flatMap((method) =>
        route.paths.flatMap((path, index) =>
          Object.entries(known ?? plain)
            .slice(0, index === 0 ? undefined : 1)
            .map(([variant, valid]) => targetOf(route, method, path, variant, valid)),
        ),
      )

      .filter(({ places }) => places.length > 0);
  });
  return [...ofRoutes, registration];
}

const clientMetadata = ({ redirectUri, keyed }: Fixture): object => ({
  client_name: 'A tool',
  redirect_uris: [redirectUri],
  grant_types: ['authorization_code'],
  response_types: ['code'],
  token_endpoint_auth_method: 'private_key_jwt',
  jwks: keyed.signer.jwks,
  scope: 'read',
});

/** By the last part of a route's path. */
async function validRequests(fixture: Fixture): Promise<Record<string, Variants>> {
  const { server, app, thirdParty, user, audience: resource, redirectUri: redirect_uri, accessToken } = fixture;
  const login = { email: user.email, password: user.password };
  const client = { client_id: app.clientId, client_secret: app.clientSecret };
  const question = (asker: App, more: Values = {}) =>
    authorizationRequest(asker, { redirect_uri, resource, scope: 'openid offline_access read', ...more }) as Values;

  const browser = new Browser(server.url);
  /** Signs in again only if a request has ended the session, because checking a password is slow. */
  async function signedIn(asker = app, more: Values = {}): Promise<Answer> {
    const page = await browser.get('/oauth/authorize', question(asker, more));
    if (kindOf(page) !== 'sign-in') return page;
    await browser.post('/oauth/sign-in', { ...formOn(page).fields, ...login });
    return browser.get('/oauth/authorize', question(asker, more));
  }
  const newCode = async (): Promise<string> => codeOf(await signedIn());
  const newTokens = async (): Promise<Tokens> => bodyOf(await redeem(server, app, await newCode(), { redirect_uri }));
  const submitted = (by: Browser, page: Answer, values: Values = {}): Valid => ({
    values: { ...formOn(page).fields, ...values },
    header: by.header,
  });
  const { id_token: id_token_hint, access_token: userToken } = await newTokens();
  const withClient = (values: Values): Valid => ({ values: { ...client, ...values } });

  const { user_code, device_code } = bodyOf(
    await new Browser(server.url).post('/oauth/device/code', { ...client, resource }),
  );
  const { signer, clientId: keyedId } = fixture.keyed;

  return {
    device_authorization: { '': () => withClient({ resource, scope: 'read' }) },
    device: { '': () => ({ values: { user_code } }) },
    callback: {
      async ''() {
        const stranger = new Browser(server.url);
        const { location = '' } = (await stranger.get('/oauth/authorize', question(app, { connection: 'corp' })))
          .headers;
        return {
          values: {
            state: new URL(location).searchParams.get('state') ?? '',
            error: 'access_denied',
            iss: server.issuer,
          },
          header: stranger.header,
        };
      },
    },
    account: {
      async ''() {
        await signedIn();
        return submitted(browser, await browser.get('/account', {}), { do: 'end-app', client_id: thirdParty.clientId });
      },
    },
    password: {
      async ''() {
        const [stranger, link] = [
          new Browser(server.url),
          Object.fromEntries((await fixture.newPasswordLink()).searchParams),
        ];
        return submitted(stranger, await stranger.get('/account/password', link), {
          ...link,
          password: 'lantern quietly orbit',
        });
      },
    },
    token: {
      client_credentials: () => withClient({ grant_type: 'client_credentials', resource, scope: 'read' }),
      authorization_code: async () =>
        withClient({ grant_type: 'authorization_code', code: await newCode(), redirect_uri, code_verifier: VERIFIER }),
      refresh_token: async () =>
        withClient({ grant_type: 'refresh_token', refresh_token: (await newTokens()).refresh_token }),
      'private_key_jwt with DPoP': async () => ({
        values: {
          grant_type: 'client_credentials',
          resource,
          ...((await signer.assertion(server.issuer, keyedId)) as Values),
        },
        header: (await signer.proof(`${server.issuer}/oauth/token`)) as Values,
      }),
      device_code: () => withClient({ grant_type: DEVICE_CODE, device_code }),
      exchange: () =>
        withClient({
          grant_type: TOKEN_EXCHANGE,
          subject_token: accessToken,
          subject_token_type: ACCESS_TOKEN,
          resource,
        }),
    },
    par: { '': () => withClient(question(app)) },
    revoke: { '': async () => withClient({ token: (await newTokens()).access_token }) },
    introspect: { '': () => withClient({ token: accessToken }) },
    userinfo: { '': () => ({ values: {}, header: { authorization: `Bearer ${userToken}` } }) },
    authorize: {
      'as a stranger': () => ({ values: question(app) }),
      'signed in': async () => {
        await signedIn();
        return { values: question(app, { id_token_hint }), header: browser.header };
      },
    },
    'sign-in': {
      async ''() {
        const stranger = new Browser(server.url);
        return submitted(stranger, await stranger.get('/oauth/authorize', question(app)), login);
      },
    },
    consent: {
      '': async () => submitted(browser, await signedIn(thirdParty, { prompt: 'consent' }), { decision: 'allow' }),
    },
    'second-factor': {
      // The code is wrong, because enrolling would end the user's other sessions.
      '': async () => submitted(browser, await signedIn(fixture.withMfa), { code: 'wrong' }),
    },
    logout: {
      '': () => ({
        values: {
          client_id: app.clientId,
          returnTo: redirect_uri,
          id_token_hint,
          post_logout_redirect_uri: redirect_uri,
          state: 'a',
        },
      }),
    },
    'sign-out': {
      async ''() {
        await signedIn();
        return submitted(browser, await browser.get('/oauth/logout', {}));
      },
    },
  };
}

/** Keeps cookies, and follows no redirect. */
class Browser {
  private readonly cookies = new Map<string, string>();

  constructor(private readonly url: string) {}

  get header(): Values {
    return { cookie: [...this.cookies.values()].join('; ') };
  }

  async get(path: string, query: Values): Promise<Answer> {
    return this.keep(await send(`${this.url}${path}?${formOf(query)}`, { headers: this.header }));
  }

  async post(path: string, form: Values): Promise<Answer> {
    const headers = { ...FORM, ...this.header };
    return this.keep(await send(this.url + path, { method: 'POST', headers, body: formOf(form) }));
  }

  private keep(answer: Answer): Answer {
    for (const line of answer.headers['set-cookie'] ?? []) {
      const [pair = ''] = line.split(';');
      const [name = '', value] = pair.split('=');
      if (value) this.cookies.set(name, pair);
      else this.cookies.delete(name);
    }
    return answer;
  }
}
