// A web app that signs users in with Grantbook, and shows what their access token allows.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import express from 'express';
import * as client from 'openid-client';

const {
  ISSUER = 'http://127.0.0.1:4000',
  CLIENT_ID = 'checkout',
  CLIENT_SECRET,
  AUDIENCE = 'https://api.payments.example.com',
  PORT = '4001',
} = process.env;

if (!CLIENT_SECRET) {
  console.error("Set CLIENT_SECRET to the app's secret, from the tutorial or from `npm start -- --demo`.");
  process.exit(1);
}

const provider = await client.discovery(new URL(ISSUER), CLIENT_ID, CLIENT_SECRET, undefined, {
  // Grantbook allows a plain http issuer on loopback only.
  execute: ISSUER.startsWith('http:') ? [client.allowInsecureRequests] : [],
});

// A real app keeps these in a session store, where they expire.
const sessions = new Map();
const sessionIdOf = (request) => /(?:^|; )example_session=([^;]+)/.exec(request.headers.cookie ?? '')?.[1];

function startSession(response, session) {
  const id = randomUUID();
  sessions.set(id, session);
  response.cookie('example_session', id, { httpOnly: true, sameSite: 'lax' });
}

function endSession(request) {
  const session = sessions.get(sessionIdOf(request));
  sessions.delete(sessionIdOf(request));
  return session ?? {};
}

const escape = (text) => String(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
const page = (content) => `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">
  <title>Checkout</title><body style="font-family: system-ui; margin: 2rem"><h1>Checkout</h1>${content}`;

const app = express();

app.get('/', (request, response) => {
  const { tokens, user } = sessions.get(sessionIdOf(request)) ?? {};
  if (!tokens) return response.send(page('<a href="/sign-in">Sign in</a>'));
  const scopes = tokens.scope.split(' ').map((scope) => `<li>${escape(scope)}</li>`);
  response.send(
    page(`<p>Signed in as ${escape(user.email)}, with these scopes:</p><ul>${scopes.join('')}</ul>
      <form method="post" action="/sign-out"><button>Sign out</button></form>`),
  );
});

app.get('/sign-in', async (_request, response) => {
  const checks = { pkceCodeVerifier: client.randomPKCECodeVerifier(), expectedState: client.randomState() };
  startSession(response, { checks });
  const url = client.buildAuthorizationUrl(provider, {
    redirect_uri: `${origin}/callback`,
    resource: AUDIENCE,
    // Naming none of the API's scopes asks for all that this app and this user may have.
    scope: 'openid email',
    state: checks.expectedState,
    code_challenge: await client.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: 'S256',
  });
  response.redirect(url.href);
});

app.get('/callback', async (request, response) => {
  const { checks } = endSession(request);
  if (!checks) return response.redirect('/');
  const tokens = await client.authorizationCodeGrant(provider, new URL(request.url, origin), checks);
  const user = await client.fetchUserInfo(provider, tokens.access_token, tokens.claims().sub);
  startSession(response, { tokens, user });
  response.redirect('/');
});

app.post('/sign-out', (request, response) => {
  const { tokens } = endSession(request);
  if (!tokens) return response.redirect(303, '/');
  const parameters = { id_token_hint: tokens.id_token, post_logout_redirect_uri: `${origin}/` };
  response.redirect(303, client.buildEndSessionUrl(provider, parameters).href);
});

app.use((error, _request, response, _next) => {
  const reason = error.error_description ?? error.message;
  response.status(400).send(page(`<p>Signing in failed: ${escape(reason)}</p><a href="/">Start again</a>`));
});

const listener = app.listen(Number(PORT), '127.0.0.1');
await once(listener, 'listening');
const origin = `http://127.0.0.1:${listener.address().port}`;
console.log(`Open ${origin}`);
