import type { ReactNode } from 'react';
import { Page, Tabs } from '../ui/page.js';
import { AccessReview } from './access-review.js';
import { Compare } from './compare.js';
import { Export } from './export.js';
import { Timeline } from './timeline.js';

export function AuditPage(): ReactNode {
  return (
    <Page title="Audit" about="Every change to the configuration: who made it, when and why.">
      <Tabs
        base="/audit"
        tabs={{ Timeline: <Timeline />, Compare: <Compare />, 'Access review': <AccessReview />, Export: <Export /> }}
      />
    </Page>
  );
}
