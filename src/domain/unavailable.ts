/** A store could not answer, or its answer cannot be trusted yet. Callers get a 503 and nothing is issued. */
export class Unavailable extends Error {}

/** A fault that retrying cannot mend, worded for the operator: the process stops with this one line. */
export class Fatal extends Error {}
