import { createRequire } from 'node:module';

export const VERSION = (createRequire(import.meta.url)('grantbook/package.json') as { version: string }).version;
