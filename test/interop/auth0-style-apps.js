// Three programs as they are written for Auth0, on one port. Only the domain and the client settings point at Grantbook.
import { createRequire } from 'node:module';
import express from 'express';
import openidConnect from 'express-openid-connect';
import jwksRsa from 'jwks-rsa';
import passport from 'passport';
import passportJwt from 'passport-jwt';

const { PORT, DOMAIN, AUDIENCE, SPA_CLIENT_ID, WEB_CLIENT_ID, WEB_CLIENT_SECRET } = process.env;
const origin = `http://127.0.0.1:${PORT}`;
const app = express();

const sdk = createRequire(import.meta.url)
  .resolve('@auth0/auth0-spa-js')
  .replace(/dist.lib.*/, 'dist/auth0-spa-js.production.js');
const spaSettings = {
  domain: DOMAIN,
  clientId: SPA_CLIENT_ID,
  authorizationParams: { audience: AUDIENCE, redirect_uri: `${origin}/spa` },
};
app.get('/sdk.js', (_request, response) => response.sendFile(sdk, { dotfiles: 'allow' }));
app.get('/spa', (_request, response) =>
  response.send(
    `<script src="/sdk.js"></script><script>window.ready = auth0.createAuth0Client(${JSON.stringify(spaSettings)})</script>`,
  ),
);

const secretOrKeyProvider = jwksRsa.passportJwtSecret({ cache: true, jwksUri: `${DOMAIN}/.well-known/jwks.json` });
const jwtFromRequest = passportJwt.ExtractJwt.fromAuthHeaderAsBearerToken();
const guard = { secretOrKeyProvider, jwtFromRequest, audience: AUDIENCE, issuer: `${DOMAIN}/`, algorithms: ['RS256'] };
passport.use(new passportJwt.Strategy(guard, (claims, done) => done(null, claims)));
app.get('/api', passport.authenticate('jwt', { session: false }), ({ user }, response) => response.json(user));

const web = express.Router();
web.use(
  openidConnect.auth({
    auth0Logout: true,
    authRequired: false,
    issuerBaseURL: DOMAIN,
    baseURL: `${origin}/web`,
    clientID: WEB_CLIENT_ID,
    clientSecret: WEB_CLIENT_SECRET,
    secret: 'a long secret for the cookies of a test',
    authorizationParams: { response_type: 'code', audience: AUDIENCE, scope: 'openid profile email' },
  }),
);
web.get('/', ({ oidc }, response) =>
  response.send(
    oidc.isAuthenticated() ? `${oidc.user.email} <a href="/web/logout">Log out</a>` : '<a href="/web/login">Log in</a>',
  ),
);
app.use('/web', web);

app.listen(Number(PORT), '127.0.0.1', () => console.log('listening'));
