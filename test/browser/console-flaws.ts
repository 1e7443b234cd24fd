/// <reference lib="dom" />
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type Axe from 'axe-core';
import type { CDPSession, Page } from 'playwright-core';
import { DESK, type Tab } from './console-tab.js';

/** The page's copy of axe. `getRules` leaves out the impact of a rule, which only `_audit` has. */
declare const axe: typeof Axe & { _audit: { rules: Axe.Rule[] } };

const AXE = readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8');

/** A folder. When it is set, a picture of everything that is checked is left there. */
const PICTURES = process.env.GRANTBOOK_TEST_SCREENSHOTS;

/** The desk comes last, which leaves the tab as it was. */
const LOOKS = [
  { colorScheme: 'dark', width: 375 },
  { colorScheme: 'light', width: DESK.width },
] as const;

const sessions = new WeakMap<Page, CDPSession>();

/** Serious findings of axe, and sideways scrolling: in dark on a phone, and in light at a desk. */
export async function flawsOf({ page }: Tab, name: string): Promise<string[]> {
  const flaws: string[] = [];
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(AXE);
  for (const { colorScheme, width } of LOOKS) {
    await Promise.all([page.emulateMedia({ colorScheme }), resize(page, width)]);
    const found = await page.evaluate(findFlaws, width);
    flaws.push(...found.map((flaw) => `${name}, ${colorScheme}: ${flaw}`));
    if (PICTURES)
      await page.screenshot({
        path: join(PICTURES, `${name}.${colorScheme}.png`),
        fullPage: !name.startsWith('dialog'),
        caret: 'initial',
      });
  }
  return flaws;
}

/** `setViewportSize` also resizes and repaints the browser's window, which only a picture needs. */
async function resize(page: Page, width: number): Promise<void> {
  const size = { ...DESK, width };
  if (PICTURES) return page.setViewportSize(size);
  const session = sessions.get(page) ?? (await page.context().newCDPSession(page));
  sessions.set(page, session);
  await session.send('Emulation.setDeviceMetricsOverride', {
    ...size,
    deviceScaleFactor: 1,
    mobile: false,
    dontSetVisibleSize: true,
  });
}

/** Runs in the page. Rules whose findings would be too mild to count are not run. */
async function findFlaws(width: number): Promise<string[]> {
  if (innerWidth !== width) throw new Error(`The page is ${innerWidth} pixels wide, not ${width}`);
  const isMild = ({ impact }: { impact?: Axe.ImpactValue }): boolean => impact === 'minor' || impact === 'moderate';
  const { violations } = await axe.run({
    rules: Object.fromEntries(axe._audit.rules.filter(isMild).map(({ id }) => [id, { enabled: false }])),
    resultTypes: ['violations'],
    preload: false,
    selectors: false,
  });
  return [
    ...violations.filter((each) => !isMild(each)).map(({ id, nodes }) => `${id} ${nodes[0]?.html}`),
    ...(document.documentElement.scrollWidth > innerWidth ? ['scrolls sideways'] : []),
  ];
}
