import type { ReactNode } from 'react';
import { Page, Tabs } from '../ui/page.js';
import { IfUsageIsKnown, UsageTab } from './tab.js';
import { Unused } from './unused.js';

export function UsagePage(): ReactNode {
  return (
    <Page title="Usage" about="Who really uses their access, and who is refused.">
      <IfUsageIsKnown>
        <Tabs base="/usage" tabs={{ Overview: <UsageTab filter={{}} />, Unused: <Unused /> }} />
      </IfUsageIsKnown>
    </Page>
  );
}
