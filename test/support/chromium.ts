import type { Browser, BrowserType } from 'playwright-core';
import { onCleanUp } from './clean-up.js';
import { findOnPath } from './external-program.js';

// Node's own loader: through Jest's, Playwright's megabytes would be transformed first.
const { chromium } = process.getBuiltinModule('node:module').createRequire(__filename)('playwright-core') as {
  chromium: BrowserType;
};

const LOOPBACK_ONLY = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost';

/** Starts the Chromium at `path`, headless. It ends with the test file. */
export async function launchChromium(path: string): Promise<Browser> {
  const browser = await chromium.launch({
    // Debian's headless shell is the same engine without the browser's own interface, and takes much less time.
    executablePath: findOnPath('chromium-headless-shell') ?? path,
    args: ['--disable-gpu', '--disable-quic', '--disable-sync', LOOPBACK_ONLY],
  });
  onCleanUp(() => browser.close());
  return browser;
}
