import { distance } from 'fastest-levenshtein';

/** Finds the name that a misspelt one was meant to be. Names are offered one by one, so that a long search can pause. */
export class NearestName {
  found: string | undefined;
  private readonly given: string;

  /** By default a third of the letters may differ. */
  constructor(
    given: string,
    private mostEdits = Math.max(2, Math.floor(given.length / 3)),
  ) {
    this.given = given.toLowerCase();
  }

  offer(name: string): void {
    if (Math.abs(name.length - this.given.length) > this.mostEdits) return;
    const edits = distance(this.given, name.toLowerCase());
    if (edits > this.mostEdits) return;
    this.found = name;
    this.mostEdits = edits - 1;
  }
}
