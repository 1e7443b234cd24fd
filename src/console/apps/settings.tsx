import type { ReactNode } from 'react';
import { CONSOLE_CLIENT_ID } from '../../domain/built-ins.js';
import { signsUsersIn } from '../../domain/grant-types.js';
import type { AppView } from '../../views/apps.js';
import { gain, listEffects, loss, type Effects } from '../forms/access-warning.js';
import { Checkboxes } from '../forms/choices.js';
import { Editor } from '../forms/editor.js';
import { CopyField, LinesField, linesOf, SecondsField, secondsOf, Switch, TextField } from '../forms/fields.js';
import { MultiPicker } from '../forms/multi-picker.js';
import { APIS } from '../forms/picker-sources.js';
import { ISSUER } from '../session/issuer.js';
import { pathOf } from '../state/address.js';
import { Notice } from '../ui/notice.js';
import { Section } from '../ui/page.js';
import { grantChoices } from './grant-types.js';

type Values = Pick<
  AppView,
  'name' | 'grantTypes' | 'requirePkce' | 'requireConsent' | 'requireDpop' | 'requirePar' | 'requireMfa' | 'disabled'
> &
  Record<'displayName' | 'refreshTokenTtl' | 'refreshReuseWindow', string> &
  Record<'defaultAudiences' | 'serves' | 'redirectUris' | 'postLogoutRedirectUris', readonly string[]>;

function valuesOf(app: AppView): Values {
  const { name, grantTypes, requirePkce, requireConsent, disabled, defaultAudiences, serves } = app;
  return {
    name,
    grantTypes,
    requirePkce,
    requireConsent,
    disabled,
    defaultAudiences,
    serves,
    requireDpop: app.requireDpop,
    requirePar: app.requirePar,
    requireMfa: app.requireMfa,
    displayName: app.displayName ?? '',
    redirectUris: app.redirectUris,
    postLogoutRedirectUris: app.postLogoutRedirectUris,
    refreshTokenTtl: String(app.refreshTokenTtl),
    refreshReuseWindow: String(app.refreshReuseWindow),
  };
}

const urisOf = (lines: readonly string[]): string[] => lines.flatMap(linesOf);

function patchOf({
  displayName,
  redirectUris,
  postLogoutRedirectUris,
  refreshTokenTtl,
  refreshReuseWindow,
  ...rest
}: Partial<Values>): object {
  return {
    ...rest,
    ...(displayName !== undefined && { displayName: displayName.trim() || null }),
    ...(redirectUris !== undefined && { redirectUris: urisOf(redirectUris) }),
    ...(postLogoutRedirectUris !== undefined && { postLogoutRedirectUris: urisOf(postLogoutRedirectUris) }),
    ...(refreshTokenTtl !== undefined && { refreshTokenTtl: secondsOf(refreshTokenTtl) }),
    ...(refreshReuseWindow !== undefined && { refreshReuseWindow: secondsOf(refreshReuseWindow) }),
  };
}

const effectsOf = (before: Values, after: Values, changes: Partial<Values>): Effects => [
  ...listEffects('its grant types', before.grantTypes, after.grantTypes),
  ...listEffects('its redirect URIs', before.redirectUris, urisOf(after.redirectUris)),
  ...listEffects('its post-logout redirect URIs', before.postLogoutRedirectUris, urisOf(after.postLogoutRedirectUris)),
  ...listEffects('its default audiences', before.defaultAudiences, after.defaultAudiences),
  ...listEffects('the APIs that it serves', before.serves, after.serves),
  Number(after.refreshReuseWindow) > Number(before.refreshReuseWindow) &&
    gain('A stolen refresh token can be used for longer without being noticed.'),
  changes.requirePkce === false && gain('The app can sign users in without PKCE.'),
  changes.requireConsent === false && gain('The app gets its scopes without asking users for consent.'),
  changes.requireDpop === true && loss('The app gets no more bearer tokens, and those that it has become inactive.'),
  changes.requireDpop === false && gain('The app can get bearer tokens, which work for whoever holds them.'),
  changes.requirePar === true && loss('A sign-in that was not pushed first is refused.'),
  changes.requirePar === false && gain('The app can send its sign-in requests through the browser.'),
  changes.requireMfa === true && loss('Users need a second factor, and their tokens without one become inactive.'),
  changes.requireMfa === false && gain('A password alone is enough for a user who has no second factor.'),
  changes.disabled === true && loss('The app is disabled, and its tokens and grants end.'),
  changes.disabled === false && gain('The app is enabled, and can get tokens again.'),
];

export function AppSettings({ app }: { app: AppView }): ReactNode {
  const isPublic = app.type === 'public';
  const isConsole = app.clientId === CONSOLE_CLIENT_ID;
  return (
    <Editor
      entity={app}
      valuesOf={valuesOf}
      save={(changes, values, loaded) => ({
        method: 'PATCH',
        path: pathOf('app', app.clientId),
        body: patchOf(changes),
        effects: effectsOf(loaded, values, changes),
        done: 'App updated.',
      })}
    >
      {(bind, { grantTypes }) => (
        <>
          {isConsole && (
            <Notice tone="warning">
              The console signs in through this app. Restricting it can lock everyone out of the console.
            </Notice>
          )}
          <Section title="General Settings" about="What the app is called, and what to configure it with.">
            <TextField label="Name" hint="Unique, and safe in a URL." {...bind('name')} />
            <TextField label="Display name" hint="What users see when they sign in." {...bind('displayName')} />
            <CopyField label="Client ID" value={app.clientId} />
            <CopyField label="Issuer" value={ISSUER} />
          </Section>
          <Section title="Grant Types" about="The ways in which it may get tokens.">
            <Checkboxes label="Grant types" hideLabel choices={grantChoices(app.type)} {...bind('grantTypes')} />
            <Switch
              label="Require DPoP"
              isFixed={isConsole}
              hint="Every token is bound to a key of the app, so a stolen one is useless."
              {...bind('requireDpop')}
            />
          </Section>
          {grantTypes.includes('authorization_code') && (
            <Section title="Sign-in" about="Where users return to, and what they are asked.">
              <LinesField
                label="Redirect URIs"
                hint="One on each line: https, loopback http, or a native app’s own scheme."
                {...bind('redirectUris')}
              />
              <LinesField
                label="Post-logout redirect URIs"
                hint="One on each line."
                {...bind('postLogoutRedirectUris')}
              />
              <Switch
                label="Require PKCE"
                isFixed={isPublic}
                hint="Always on for a public app."
                {...bind('requirePkce')}
              />
              <Switch
                label="Require pushed requests"
                isFixed={isConsole}
                hint="Each sign-in must begin at /oauth/par."
                {...bind('requirePar')}
              />
              <Switch
                label="Ask users for consent"
                hint="Shows the scopes’ descriptions before the first sign-in."
                {...bind('requireConsent')}
              />
            </Section>
          )}
          {signsUsersIn({ grantTypes }) && (
            <Section title="Users" about="What users must show, and how long they stay signed in.">
              <Switch
                label="Require a second factor"
                hint="Users are asked for a code from an authenticator app."
                {...bind('requireMfa')}
              />
              <SecondsField
                label="Refresh token TTL (seconds)"
                hint="Counted from sign-in."
                {...bind('refreshTokenTtl')}
              />
              <SecondsField
                label="Reuse window (seconds)"
                hint="A used refresh token still works for this long, for clients whose processes share one. So does a stolen copy."
                {...bind('refreshReuseWindow')}
              />
            </Section>
          )}
          <Section title="Audiences" about="Which APIs it means when it names none, and which it is the backend of.">
            <Checkboxes
              label="Default audiences"
              choices={app.apis.map(({ audience }) => ({ value: audience }))}
              {...bind('defaultAudiences')}
              hint={
                app.apis.length > 0
                  ? 'Used when a request has no resource parameter.'
                  : 'Attach an API on the APIs tab to choose it here.'
              }
            />
            {!isPublic && (
              <MultiPicker
                label="Serves"
                source={APIS}
                hint="It may introspect and exchange tokens that were issued for these APIs."
                {...bind('serves')}
              />
            )}
          </Section>
          <Section title="Status" about="Stop the app without deleting it.">
            <Switch label="Disabled" hint="Disabling also ends its tokens and grants." {...bind('disabled')} />
          </Section>
        </>
      )}
    </Editor>
  );
}
