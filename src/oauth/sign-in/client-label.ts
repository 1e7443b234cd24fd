import { isLoopbackInBrowsers, parseWebUri } from '../../domain/identifier.js';
import type { ClientLabel } from '../pages/parts.js';
import type { KnownClient } from '../self-registration/registrations.js';

/** A self-registered client's name is its own claim. What can be trusted is where it is published and where it is sent. */
export function labelOfClient({ displayName, name, registration }: KnownClient, redirectUri?: string): ClientLabel {
  if (!registration) return { name: displayName ?? name };
  return {
    name: registration.name ?? 'An unnamed app',
    unverified: {
      publishedAt: parseWebUri(registration.clientId)?.host,
      returnsTo: redirectUri && placeOf(redirectUri),
    },
  };
}

function placeOf(redirectUri: string): string {
  // As the browser reads it, since that is where it will go.
  const { protocol, hostname } = new URL(redirectUri);
  if (protocol !== 'https:' && protocol !== 'http:') return `whichever program opens ${redirectUri}`;
  return isLoopbackInBrowsers(hostname) ? `a program on this device (${hostname})` : hostname;
}
