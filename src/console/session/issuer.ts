export const ISSUER = document.querySelector<HTMLMetaElement>('meta[name="grantbook-issuer"]')?.content ?? '';

/** The issuer without a trailing slash. */
export const SERVER_URL = ISSUER.replace(/\/$/, '');
export const CONSOLE_URL = `${SERVER_URL}/console`;
export const CONSOLE_PATH = new URL(CONSOLE_URL).pathname;
