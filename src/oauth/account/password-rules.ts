import { once } from '../../concurrency/once.js';
import { LIMITS } from '../../domain/limits.js';

const commonPasswords = once(async () => {
  const { dictionary } = await import('@zxcvbn-ts/language-common');
  return new Set(dictionary['passwords-common']);
});

/** NIST SP 800-63B, 5.1.1.2: a least length and a list of known passwords, and no rules about kinds of characters. */
export async function newPasswordProblem(password: string, email: string): Promise<string | undefined> {
  if (password.length > LIMITS.secretLength) return `A password is at most ${LIMITS.secretLength} characters long.`;
  if ([...password].length < LIMITS.shortestPassword)
    return `A password needs at least ${LIMITS.shortestPassword} characters.`;
  const plain = password.normalize('NFKC').toLowerCase().trim();
  // The usual way round such a list is a digit or a mark at the end.
  const stems = [plain, plain.replace(/[\d!.?]{1,5}$/, '')];
  const known = await commonPasswords();
  const isOwnName = (stem: string): boolean =>
    [email, email.split('@')[0]].some((name) => name?.toLowerCase() === stem);
  if (new Set(plain).size > 2 && !stems.some((stem) => known.has(stem) || isOwnName(stem))) return undefined;
  return 'That password is too common or too easy to guess. Try a few unrelated words.';
}
