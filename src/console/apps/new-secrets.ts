import { tokens } from '../session/session.js';

/** The last secret that this tab created for each app, for its Test tab. In memory only, so a reload forgets them. */
const secrets = new Map<string, { secret: string; secretId?: string }>();

// Whoever signs in next must not inherit them.
tokens.subscribe(() => {
  if (!tokens.get()) secrets.clear();
});

/** The answer that creates an app does not tell its secret's id. */
export function rememberSecret(clientId: string, secret: string, secretId?: string): void {
  secrets.set(clientId, { secret, secretId });
}

/** Keeps the secret only if it is known to be another than the one that was removed. */
export function forgetSecret(clientId: string, removedId: string): void {
  if ((secrets.get(clientId)?.secretId ?? removedId) === removedId) secrets.delete(clientId);
}

export const newSecretOf = (clientId: string): string | undefined => secrets.get(clientId)?.secret;
