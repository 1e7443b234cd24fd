import { createFirstKeys, deleteKey, type NewKey, rotateKey } from '../../../src/domain/decisions/signing-keys.js';
import { given, NOW, type Step } from '../given.js';
import { SEALED } from './steps.js';

const LEAD_MS = 60_000;

const key = (kid: string): NewKey => ({ kid, alg: 'ES256', publicJwk: {}, privateKey: SEALED });
const twoKeys: Step = () => createFirstKeys(key('current'), key('next'), NOW);
const rotation: Step = (tenant) => rotateKey(tenant, key('third'), NOW, LEAD_MS);
const nextSignsFrom = (time: number) => ({
  type: 'SigningKeyActivated' as const,
  data: { kid: 'next', signsFrom: new Date(time).toISOString() },
});

it('hands over once the next key has been published for the lead time', () => {
  given(twoKeys)
    .when(rotateKey, key('spare'), NOW, LEAD_MS)
    .expectEvents(nextSignsFrom(NOW + LEAD_MS), 'SigningKeyPublished');
  given(twoKeys)
    .when(rotateKey, key('spare'), NOW + 2 * LEAD_MS, LEAD_MS)
    .expectEvents(nextSignsFrom(NOW + 2 * LEAD_MS), 'SigningKeyPublished');
});

it('does nothing while a hand-over waits', () => {
  given(twoKeys, rotation).when(rotateKey, key('spare'), NOW, LEAD_MS).expectEvents();
});

it('hands over at once when the current key is deleted', () => {
  given(twoKeys)
    .when(deleteKey, 'current', key('spare'), NOW)
    .expectEvents('SigningKeyPublished', nextSignsFrom(NOW), 'SigningKeyDeleted');
  given(twoKeys, rotation)
    .when(deleteKey, 'current', key('spare'), NOW)
    .expectEvents(nextSignsFrom(NOW), 'SigningKeyDeleted');
});

it('replaces a next key that is deleted', () => {
  given(twoKeys)
    .when(deleteKey, 'next', key('spare'), NOW)
    .expectEvents({ type: 'SigningKeyPublished', data: { kid: 'spare' } }, 'SigningKeyDeleted');
});
