import { resolve } from 'node:path';

export const PROJECT_ROOT = resolve(__dirname, '../..');

/** GRANTBOOK_TEST_DIST selects a private build, such as one made with `npx tsc --outDir .build/NAME`. */
export const BUILT_MAIN = resolve(PROJECT_ROOT, process.env.GRANTBOOK_TEST_DIST || 'dist', 'main.js');
