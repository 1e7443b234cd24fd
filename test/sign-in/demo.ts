import type { Login } from '../support/code-flow.js';
import type { Server } from '../support/server.js';
import type { Credentials } from '../support/tokens.js';

/** Read from what `serve --demo` prints, as a newcomer would. */
export async function demoCredentials(server: Server): Promise<{ app: Credentials; user: Login }> {
  const [, clientSecret, email, password] = await server.waitForStdout(
    /CLIENT_SECRET=(\S+)[^]*Email: +(\S+)\s+Password: +(\S+)\n/,
  );
  return { app: { clientId: 'checkout', clientSecret: clientSecret! }, user: { email: email!, password: password! } };
}
