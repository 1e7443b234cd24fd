import { printable, printJson, printLines } from './output.js';
import { requestToken, type WantedToken } from './server-connection.js';

/** Standard output gets the token alone, so that a shell can capture it. */
export async function printToken({ json, ...wanted }: WantedToken & { json?: boolean }): Promise<void> {
  const response = await requestToken(wanted, 'token');
  const granted = response.scope.split(' ');
  const dropped = wanted.scope?.flatMap((names) => names.split(' ')).filter((name) => name && !granted.includes(name));
  if (dropped?.length)
    console.error(printable(`The token lacks ${dropped.join(' ')}. \`grantbook audit explain\` says why.`));
  return json ? printJson(response) : printLines([response.access_token]);
}
