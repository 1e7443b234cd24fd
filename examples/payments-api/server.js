// A resource server that trusts Grantbook. It needs no secret: the issuer's metadata leads it to the public keys.
import express from 'express';
import { auth, requiredScopes, UnauthorizedError } from 'express-oauth2-jwt-bearer';

const { ISSUER = 'http://127.0.0.1:4000', AUDIENCE = 'https://api.payments.example.com', PORT = '4100' } = process.env;

const payments = [{ id: 1, amount: 4200, currency: 'EUR' }];
const app = express();

// Strict mode holds tokens to RFC 9068, so that an ID token cannot pass for an access token.
// A token that is bound to a key always needs its DPoP proof. With `required`, bearer tokens are refused too.
const dpop = { enabled: true, required: process.env.REQUIRE_DPOP === 'true' };
app.use(auth({ issuerBaseURL: ISSUER, audience: AUDIENCE, strict: true, dpop }));

// Grantbook decides which scopes a token carries. Requiring one is the API's own job.
app.get('/payments', requiredScopes('read:payments'), (request, response) => {
  response.json({ caller: request.auth.payload.sub, payments });
});

app.post('/payments', requiredScopes('write:payments'), express.json(), (request, response) => {
  const payment = { id: payments.length + 1, amount: request.body?.amount, currency: request.body?.currency };
  payments.push(payment);
  response.status(201).json(payment);
});

app.use((error, _request, response, next) => {
  if (!(error instanceof UnauthorizedError)) return next(error);
  response
    .status(error.status)
    .set(error.headers)
    .json({ error: error.code ?? 'unauthorized', error_description: error.message });
});

const listener = app.listen(Number(PORT), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`Payments API listening on http://127.0.0.1:${listener.address().port}`);
});
