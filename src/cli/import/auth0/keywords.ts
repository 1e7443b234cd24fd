import { shortened } from '../../../domain/refusal.js';
import { Fatal } from '../../../domain/unavailable.js';
import { isFields, parsedJson } from '../values.js';

// Auth0 replaces keywords in the text. Here they are marked, the text is parsed, and then they are replaced in the values.
// So a value cannot break the YAML, and a keyword in a comment or in a field that is not imported needs none.

const KEYWORD = /(##|@@)(\w[\w.-]{0,99})\1/g;
const MARK = /\uE000([SJ])([\w.-]{1,100})\uE001/g;
const WHOLE_MARK = /^\uE000([SJ])([\w.-]{1,100})\uE001$/;

export class Keywords {
  private readonly values = new Map<string, string>();
  private readonly inFile = new Set<string>();

  constructor(settings: readonly string[]) {
    for (const setting of settings) {
      const equals = setting.indexOf('=');
      if (equals < 1) throw new Fatal(`--set takes KEYWORD=VALUE, not ${JSON.stringify(shortened(setting, 40))}.`);
      this.values.set(setting.slice(0, equals).replace(/[#@\s]/g, ''), setting.slice(equals + 1));
    }
  }

  get notInFile(): string[] {
    return [...this.values.keys()].filter((name) => !this.inFile.has(name));
  }

  /** Unmarked, YAML would read ##KEY## as a comment and refuse @@KEY@@. */
  mark(text: string): string {
    return text.replace(KEYWORD, (_match, sign: string, name: string) => {
      this.inFile.add(name);
      return `\uE000${sign === '##' ? 'S' : 'J'}${name}\uE001`;
    });
  }

  /** A keyword with no value is put back as it was written, and is added to `missing`. */
  fill(value: unknown, missing = new Set<string>()): unknown {
    if (Array.isArray(value)) return value.flatMap((item) => this.listItemsOf(item) ?? this.fill(item, missing));
    if (isFields(value))
      return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, this.fill(inner, missing)]));
    if (typeof value !== 'string') return value;
    const [, kind, whole = ''] = WHOLE_MARK.exec(value) ?? [];
    const json = kind === 'J' ? parsedJson(this.values.get(whole) ?? '') : undefined;
    // A number stays text, which keeps all its digits.
    if (json !== undefined && typeof json !== 'number') return json;
    return value.replace(MARK, (_match, sign: string, name: string) => {
      const given = this.values.get(name);
      if (given === undefined) missing.add(name);
      return given ?? (sign === 'S' ? `##${name}##` : `@@${name}@@`);
    });
  }

  /** Auth0's way to add to a list: [##MORE##, "c"], where MORE is "a", "b". */
  private listItemsOf(item: unknown): unknown[] | undefined {
    const given = typeof item === 'string' ? this.values.get(WHOLE_MARK.exec(item)?.[2] ?? '') : undefined;
    return given?.startsWith('"') ? (parsedJson(`[${given}]`) as unknown[] | undefined) : undefined;
  }
}
