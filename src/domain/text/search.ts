import { domainToUnicode } from 'node:url';
import { emailKey, emailSpelling } from '../names.js';

/** Tests whether a text contains `q`, in any case. An email is also found by its other spellings. No `q` matches all. */
export function searchFor(q = ''): (text: string | null | undefined) => boolean {
  const typed = q.trim().toLowerCase();
  const key = emailKey(typed);
  const domainStart = key.lastIndexOf('@') + 1;
  const domain = key.slice(domainStart);
  const inUnicode =
    domainStart > 0 && domain.includes('xn--') && key.slice(0, domainStart) + (domainToUnicode(domain) || domain);
  const spellings = [...new Set([typed, emailSpelling(typed), key, inUnicode || typed])];
  return (text) => {
    const lowerCase = text?.toLowerCase();
    return spellings.some((spelling) => lowerCase?.includes(spelling));
  };
}
