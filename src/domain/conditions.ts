import type { Api, App } from './entities.js';

/** What a request needs besides its scopes: to prove a key (RFC 9449), to be pushed first (RFC 9126), or a second factor. */
export const CONDITIONS = ['dpop', 'par', 'mfa'] as const;
export type Condition = (typeof CONDITIONS)[number];

export const CONDITION_NAMES: Readonly<Record<Condition, string>> = {
  dpop: 'a DPoP proof',
  par: 'a pushed request',
  mfa: 'a second factor',
};

export function requiresDpop(app: App, apis: readonly Api[]): boolean {
  return app.requireDpop === true || apis.some((api) => api.requireDpop);
}

export function requiresMfa(app: App, apis: readonly Api[]): boolean {
  return app.requireMfa === true || apis.some((api) => api.requireMfa);
}

export function conditionsOf(app: App, apis: readonly Api[], isSignIn: boolean): Condition[] {
  const applies = {
    dpop: requiresDpop(app, apis),
    par: isSignIn && app.requirePar === true && app.grantTypes.includes('authorization_code'),
    mfa: isSignIn && requiresMfa(app, apis),
  };
  return CONDITIONS.filter((condition) => applies[condition]);
}

export function describeConditionChange({ added, removed }: Record<'added' | 'removed', readonly Condition[]>): string {
  return [
    ...added.map((name) => `now needs ${CONDITION_NAMES[name]}`),
    ...removed.map((name) => `no longer needs ${CONDITION_NAMES[name]}`),
  ].join(', ');
}
