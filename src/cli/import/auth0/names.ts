import { LIMITS } from '../../../domain/limits.js';

/** Leaves room for a prefix and a number. */
const LONGEST_STEM = LIMITS.nameLength - 20;

/** Hands out names that differ from each other and from the built-in ones, which a document would overwrite. */
export class Names {
  private readonly taken = new Set<string>();
  private readonly lastNumber = new Map<string, number>();

  /** `inSource` are kept for their owners, so that a made-up name never takes a real one's place. */
  constructor(
    private readonly builtIn: readonly string[],
    private readonly inSource: ReadonlySet<string>,
  ) {}

  /** `fitting` is `original` in a form that Grantbook accepts. */
  claim(original: string, fitting: string): string {
    const stem = this.builtIn.includes(fitting) ? `auth0-${fitting}` : fitting;
    let name = stem;
    while (this.taken.has(name) || (name !== original && this.inSource.has(name))) {
      const number = (this.lastNumber.get(stem) ?? 1) + 1;
      this.lastNumber.set(stem, number);
      name = `${stem.slice(0, LONGEST_STEM).toWellFormed()}-${number}`;
    }
    this.taken.add(name);
    return name;
  }
}

export function urlSafe(name: string): string {
  if (name.length <= LIMITS.nameLength && /^\w[\w.~-]*$/.test(name)) return name;
  const unaccented = name.slice(0, LONGEST_STEM).normalize('NFD').replace(/\p{M}/gu, '');
  return unaccented.toLowerCase().match(/\w+/g)?.join('-').slice(0, LONGEST_STEM) ?? 'app';
}
