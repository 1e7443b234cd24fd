import type { GainView } from './gains.js';

export const describeGain = ({ name, what, audience, setEarlierBy }: GainView): string =>
  `${name}: ${what}, on ${audience}${setEarlierBy ? ` (set earlier by ${setEarlierBy})` : ''}`;
