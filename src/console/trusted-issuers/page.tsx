import type { ReactNode } from 'react';
import type { IssuerView } from '../../views/trusted-issuers.js';
import { Editor } from '../forms/editor.js';
import { CopyField } from '../forms/fields.js';
import { pathOf } from '../state/address.js';
import { type EntityLayout, EntityPage } from '../templates/entity-page.js';
import { Section } from '../ui/page.js';
import { bodyOf, IssuerFields, valuesOf } from './fields.js';

const layout = (trusted: IssuerView): EntityLayout => ({
  title: trusted.issuer,
  about: 'Trusted issuer',
  tabs: { Settings: <Settings trusted={trusted} /> },
  deletion: {
    title: 'Stop trusting this issuer?',
    action: 'Remove issuer',
    consequence: 'Its tokens can no longer be exchanged, and those exchanged already end.',
    done: 'Issuer removed.',
  },
});

export function IssuerPage(): ReactNode {
  return <EntityPage kind="issuer" listName="Trusted issuers" layout={layout} />;
}

// A dry run's impact leaves trusted issuers out, so the console asks by itself.
const CHANGE = {
  title: 'Change this trust?',
  action: 'Apply change',
  consequence: 'Tokens that were exchanged under an audience, a key or an app that you withdraw end at once.',
};

function Settings({ trusted }: { trusted: IssuerView }): ReactNode {
  return (
    <Editor
      entity={trusted}
      valuesOf={valuesOf}
      save={(_, values) => ({
        method: 'PATCH',
        path: pathOf('issuer', trusted.id),
        body: bodyOf(values),
        confirm: CHANGE,
        done: 'Issuer updated.',
      })}
    >
      {(bind) => (
        <Section
          title="Trust"
          about="A token of this issuer stands for the user who has its subject among their linked identities."
        >
          <CopyField label="Issuer" value={trusted.issuer} />
          <IssuerFields bind={bind} />
        </Section>
      )}
    </Editor>
  );
}
