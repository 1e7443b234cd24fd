export const ISSUER = document.querySelector<HTMLMetaElement>('meta[name="grantbook-issuer"]')?.content ?? '';

/** The issuer, ready for a path to follow. */
export const SERVER_URL = ISSUER.replace(/\/$/, '');
export const CONSOLE_URL = `${SERVER_URL}/console`;
export const CONSOLE_PATH = new URL(CONSOLE_URL).pathname;
