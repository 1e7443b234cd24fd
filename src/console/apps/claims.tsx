import type { ReactNode } from 'react';
import type { AppView } from '../../views/apps.js';
import {
  attributeEffects,
  AttributeList,
  attributeRowsOf,
  attributesOf,
  claimEffects,
  ClaimList,
  claimRowsOf,
  claimRulesOf,
} from '../forms/claims.js';
import { Editor } from '../forms/editor.js';
import { pathOf } from '../state/address.js';
import { Section } from '../ui/page.js';

export function AppClaims({ app }: { app: AppView }): ReactNode {
  return (
    <Editor
      entity={app}
      valuesOf={({ idTokenClaims, attributes }) => ({
        idTokenClaims: claimRowsOf(idTokenClaims),
        attributes: attributeRowsOf(attributes),
      })}
      save={(_, { idTokenClaims, attributes }, loaded) => ({
        method: 'PATCH',
        path: pathOf('app', app.clientId),
        body: { idTokenClaims: claimRulesOf(idTokenClaims), attributes: attributesOf(attributes) },
        effects: [
          ...claimEffects('the claims of its ID tokens', loaded.idTokenClaims, idTokenClaims),
          ...attributeEffects(loaded.attributes, attributes),
        ],
        done: 'Claims saved.',
      })}
    >
      {(bind) => (
        <>
          <Section title="ID Token Claims" about="What this app is told about a user who signs in, also at userinfo.">
            <ClaimList {...bind('idTokenClaims')} />
          </Section>
          <Section title="Attributes" about="Facts about this app, for claims to take values from.">
            <AttributeList {...bind('attributes')} />
          </Section>
        </>
      )}
    </Editor>
  );
}
