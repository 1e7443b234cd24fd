import type { Command } from 'commander';

export const MOMENT = 'a revision, a date such as 2030-01-31 (a day in UTC), or an ISO 8601 time with a zone';

const CREDENTIALS = `Credentials, from the environment or from .env:
  GRANTBOOK_URL            the server (default http://127.0.0.1:4000)
  GRANTBOOK_CLIENT_ID      an app's client id; the first start makes grantbook-admin
  GRANTBOOK_CLIENT_SECRET  its secret (or GRANTBOOK_CLIENT_SECRET_FILE)
In place of the secret, GRANTBOOK_CLIENT_KEY_FILE names its private key, or
GRANTBOOK_CLIENT_TOKEN_FILE the token of one of its workloads.
With no GRANTBOOK_CLIENT_ID, admin commands act as whoever ran grantbook login.`;

const examplesOf = (examples: readonly string[]): string =>
  ['Examples:', ...examples.map((line) => `  grantbook ${line}`)].join('\n');

export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\n${examplesOf(examples)}`);
}

/** For a command that calls a server. */
export function withExamplesAndCredentials(command: Command, ...examples: string[]): Command {
  return withExamples(command, ...examples).addHelpText('after', `\n${CREDENTIALS}`);
}
