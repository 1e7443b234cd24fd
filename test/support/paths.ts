import { relative, resolve, sep } from 'node:path';

export const PROJECT_ROOT = resolve(__dirname, '../..');

/** GRANTBOOK_TEST_DIST selects a private build, such as one made with `npx tsc --outDir .build/NAME`. */
export const BUILT_MAIN = resolve(PROJECT_ROOT, process.env.GRANTBOOK_TEST_DIST || 'dist', 'main.js');

/** The starts of the paths in test/ whose processes run the build as it ships. */
const UNBUNDLED = [
  'compatibility/loaded-packages',
  'formats',
  'graphql/requests',
  'graphql/schemas',
  'interop/client-and',
  'packaging',
  'protocol/signing',
  'protocol/token-endpoint',
];

/** The script that runs `grantbook` for this test file: the build, or a bundle of it that starts much sooner. */
export function mainScript(): string {
  const path = relative(resolve(PROJECT_ROOT, 'test'), expect.getState().testPath!).replaceAll(sep, '/');
  return UNBUNDLED.some((start) => path.startsWith(start))
    ? BUILT_MAIN
    : (process.env.TEST_BUNDLE_SCRIPT ?? BUILT_MAIN);
}
