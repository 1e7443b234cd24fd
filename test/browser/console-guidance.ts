import { describeAccess } from './console-guidance-access.js';
import { describeNewApps } from './console-guidance-apps.js';
import { describeTestTab } from './console-guidance-tokens.js';
import type { Stage } from './console-tab.js';

export function describeGuidance(stage: Stage): void {
  describe('guidance', () => {
    describeTestTab(stage);
    describeNewApps(stage);
    describeAccess(stage);
  });
}
