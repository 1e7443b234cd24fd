import type { Impact } from '../../audit/impact.js';
import type { AudienceScopes } from '../../domain/decisions/scope-sets.js';
import { formatTime } from '../ui/values.js';
import type { Confirmation } from './confirmation.js';

const MOST_NAMED = 8;

/** A dry run's impact counts only the scopes that someone can get today, so a form says what else it gives or takes. */
export interface Effect {
  direction: 'gain' | 'loss';
  sentence: string;
}

export type Effects = readonly (Effect | false)[];

export const gain = (sentence: string): Effect => ({ direction: 'gain', sentence });
export const loss = (sentence: string): Effect => ({ direction: 'loss', sentence });

export function listed(items: readonly string[]): string {
  const more = items.length - MOST_NAMED;
  return items.slice(0, MOST_NAMED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

export function listEffects(what: string, before: readonly string[], after: readonly string[]): Effects {
  const [old, current] = [new Set(before), new Set(after)];
  const [removed, added] = [before.filter((item) => !current.has(item)), after.filter((item) => !old.has(item))];
  return [
    removed.length > 0 && loss(`Removed from ${what}: ${listed(removed)}.`),
    added.length > 0 && gain(`Added to ${what}: ${listed(added)}.`),
  ];
}

export function scopeEffects(
  what: string,
  before: readonly AudienceScopes[],
  after: readonly AudienceScopes[],
): Effects {
  const scopesOn = (sets: readonly AudienceScopes[], audience: string): readonly string[] =>
    sets.find((set) => set.audience === audience)?.scopes ?? [];
  return [...new Set([...before, ...after].map(({ audience }) => audience))].flatMap((audience) => [
    ...listEffects(`${what} on ${audience}`, scopesOn(before, audience), scopesOn(after, audience)),
    expiryEffect(audience, before, after),
  ]);
}

function expiryEffect(audience: string, ...sides: (readonly AudienceScopes[])[]): Effect | false {
  const [old, current] = sides.map((sets) => sets.find((set) => set.audience === audience));
  if (!current || (old?.expiresAt ?? null) === (current.expiresAt ?? null)) return false;
  if (!current.expiresAt) return gain(`${audience} no longer expires.`);
  const isShorter = old !== undefined && (!old.expiresAt || current.expiresAt < old.expiresAt);
  return (isShorter ? loss : gain)(`${audience} expires ${formatTime(current.expiresAt)}.`);
}

/** The question to ask about a change of access. Undefined if it neither gives nor takes any. */
export function accessWarning(impact: Impact, given: Effects = []): Confirmation | undefined {
  const effects = given.filter((effect) => effect !== false);
  const gives = impact.gainedTotal > 0 || effects.some(({ direction }) => direction === 'gain');
  const takes = impact.lostTotal > 0 || effects.some(({ direction }) => direction === 'loss');
  if (!gives && !takes) return undefined;
  const what = takes ? (gives ? 'gives access and takes access away' : 'takes access away') : 'gives access';
  return {
    title: `This change ${what}`,
    action: 'Apply change',
    effects: effects.map(({ sentence }) => sentence),
    onlyGives: !takes,
  };
}
