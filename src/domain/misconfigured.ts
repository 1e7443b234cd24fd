import { Unavailable } from './unavailable.js';

/**
 * A store refuses until an operator changes something, which the message names. It stops a start. To a running node it
 * is an outage like any other, because the store can be put right without a restart.
 */
export class Misconfigured extends Unavailable {}

/** Tells the operator of something that works now but needs their attention. */
export type Warn = (message: string) => void;
