import { Fatal } from '../domain/unavailable.js';

/** A file that cannot be read as lines of text. */
export class UnreadableText extends Fatal {}
