import type { Gain } from '../domain/approvals/gains.js';

export const describeGain = ({ name, what, audience, setEarlierBy }: Gain & { name: string }): string =>
  `${name}: ${what}, on ${audience}${setEarlierBy ? ` (set earlier by ${setEarlierBy})` : ''}`;
