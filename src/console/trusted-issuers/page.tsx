import type { ReactNode } from 'react';
import type { IssuerView } from '../../views/trusted-issuers.js';
import { listEffects } from '../forms/access-warning.js';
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
  consequence:
    'An audience, a key or an app that you add is trusted at once. Tokens that were exchanged under one that you withdraw end.',
};

function Settings({ trusted }: { trusted: IssuerView }): ReactNode {
  return (
    <Editor
      entity={trusted}
      valuesOf={valuesOf}
      save={(_, values, loaded) => ({
        method: 'PATCH',
        path: pathOf('issuer', trusted.id),
        body: bodyOf(values),
        confirm: CHANGE,
        effects: listEffects('the apps that may exchange its tokens', loaded.clientIds, values.clientIds),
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
