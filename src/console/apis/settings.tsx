import type { ReactNode } from 'react';
import { SIGNING_ALGS, TOKEN_PROFILES } from '../../domain/entities.js';
import type { ApiView, ScopeView } from '../../views/apis.js';
import { type Effects, gain, loss } from '../forms/access-warning.js';
import { Editor } from '../forms/editor.js';
import { CopyField, SecondsField, secondsOf, Select, Switch, TextField } from '../forms/fields.js';
import { pathOf } from '../state/address.js';
import { Section } from '../ui/page.js';
import { NO_SCOPE, ScopeList, withScope } from './scopes.js';

type Values = Pick<
  ApiView,
  | 'name'
  | 'scopes'
  | 'rbac'
  | 'allowTokenExchange'
  | 'signingAlg'
  | 'tokenProfile'
  | 'requireDpop'
  | 'requireMfa'
  | 'requireApproval'
> & {
  tokenTtl: string;
  newScope: ScopeView;
};

function valuesOf({
  name,
  scopes,
  rbac,
  tokenTtl,
  allowTokenExchange,
  signingAlg,
  tokenProfile,
  requireDpop,
  requireMfa,
  requireApproval,
}: ApiView): Values {
  return {
    name,
    scopes,
    rbac,
    tokenTtl: String(tokenTtl),
    allowTokenExchange,
    signingAlg,
    tokenProfile,
    requireDpop,
    requireMfa,
    requireApproval,
    newScope: NO_SCOPE,
  };
}

/** A scope that was typed but not yet added is saved too, rather than silently lost. */
function patchOf({ newScope, tokenTtl, ...rest }: Partial<Values>, { scopes }: Values): object {
  return {
    ...rest,
    ...(newScope && { scopes: withScope(scopes, newScope) }),
    ...(tokenTtl !== undefined && { tokenTtl: secondsOf(tokenTtl) }),
  };
}

const effectsOf = ({
  rbac,
  allowTokenExchange,
  requireDpop,
  requireMfa,
  requireApproval,
}: Partial<Values>): Effects => [
  requireApproval === true &&
    loss('No admin alone can widen access to this API or to the admin API any more, or turn this off.'),
  requireMfa === true &&
    loss(
      'Users need a second factor, and must set one up if they have none. Their tokens without one become inactive, yours included.',
    ),
  requireMfa === false && gain('A password alone is enough for a user who has no second factor.'),
  requireDpop === true &&
    loss('No app gets a bearer token for this API any more, and those that exist become inactive.'),
  requireDpop === false && gain('Apps can get bearer tokens for this API, which work for whoever holds them.'),
  rbac === false && gain('Roles stop counting: every user, present or future, gets all the scopes that their app has.'),
  rbac === true && loss('Users get only the scopes that their roles permit.'),
  allowTokenExchange === true &&
    gain('Attached apps that may exchange tokens can exchange one for a token of this API.'),
  allowTokenExchange === false && loss('No app can exchange a token for one of this API any more.'),
];

export function ApiSettings({ api }: { api: ApiView }): ReactNode {
  return (
    <Editor
      entity={api}
      valuesOf={valuesOf}
      save={(changes, values) => ({
        method: 'PATCH',
        path: pathOf('api', api.id),
        body: patchOf(changes, values),
        effects: effectsOf(changes),
        done: 'API updated.',
      })}
    >
      {(bind) => (
        <>
          <Section title="General Settings" about="How people and tokens name this API.">
            <TextField label="API Name" {...bind('name')} />
            <CopyField
              label="Identifier"
              value={api.identifier}
              hint="Fixed for life. It ends up in tokens, as aud, and in logs."
            />
          </Section>
          <Section
            title="Scopes"
            about="What a token can permit. Users see the descriptions when they are asked to consent."
          >
            <ScopeList scopes={bind('scopes')} next={bind('newScope')} saved={api.scopes} isFixed={api.builtIn} />
          </Section>
          <Section title="User Access" about="Whether users differ in what they may do.">
            <Switch
              label="Access based on RBAC Roles"
              isFixed={api.builtIn}
              {...bind('rbac')}
              hint="On: a user gets only the scopes that their roles permit. Off: every user gets all that the app may have."
            />
            <Switch
              label="Require a second factor"
              hint="Users are asked for a code from an authenticator app."
              {...bind('requireMfa')}
            />
          </Section>
          <Section title="Approvals" about="Whether one admin alone can give access.">
            <Switch
              label="Require approval"
              hint="Any change that widens access waits for a second administrator. Taking access away never waits."
              {...bind('requireApproval')}
            />
          </Section>
          <Section title="Token Settings" about="These apply to access tokens issued from now on.">
            <SecondsField
              label="Token TTL (seconds)"
              hint="An API that verifies offline accepts a token for this long."
              {...bind('tokenTtl')}
            />
            <Switch
              label="Allow Token Exchange"
              isFixed={api.builtIn}
              hint="Lets an attached app exchange another token for one of this API."
              {...bind('allowTokenExchange')}
            />
            <Switch
              label="Require DPoP"
              isFixed={api.builtIn}
              hint="Every token is bound to its app’s key. The API must check the proof, too."
              {...bind('requireDpop')}
            />
            <Select label="Signing algorithm" options={SIGNING_ALGS} {...bind('signingAlg')} />
            {!api.builtIn && (
              <Select
                label="Token profile"
                options={TOKEN_PROFILES}
                hint="Choose jwt for Spring’s default decoder and for guards written for Auth0. An API that checks typ must change with it."
                {...bind('tokenProfile')}
              />
            )}
          </Section>
        </>
      )}
    </Editor>
  );
}
