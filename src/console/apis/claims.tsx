import type { ReactNode } from 'react';
import type { ApiView } from '../../views/apis.js';
import { claimEffects, ClaimList, claimRowsOf, claimRulesOf } from '../forms/claims.js';
import { Editor } from '../forms/editor.js';
import { pathOf } from '../state/address.js';
import { Section } from '../ui/page.js';

export function ApiClaims({ api }: { api: ApiView }): ReactNode {
  return (
    <Editor
      entity={api}
      valuesOf={({ claims }) => ({ claims: claimRowsOf(claims) })}
      save={(_, { claims }, loaded) => ({
        method: 'PATCH',
        path: pathOf('api', api.id),
        body: { claims: claimRulesOf(claims) },
        effects: claimEffects('the claims of its tokens', loaded.claims, claims),
        done: 'Claims saved.',
      })}
    >
      {(bind) => (
        <Section title="Access Token Claims" about="Added to this API’s tokens. Whoever holds a token can read them.">
          <ClaimList {...bind('claims')} />
        </Section>
      )}
    </Editor>
  );
}
