import { type Alias, isAlias, isMap, isScalar, isSeq, type Node, type Scalar, type YAMLMap } from 'yaml';
import type { Lines } from './lines.js';

/** Aliases count each time they are used, so these bound their expansion. No 8 MiB document without them comes near. */
const MOST_VALUES = 1_000_000;
const MOST_CHARACTERS = 32_000_000;
export const DEEPEST = 20;

export class Unreadable extends Error {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Read {
  /** Scalars are strings as they were written, or null, so that a scope named `1.0` or `no` stays that. */
  value: unknown;
  lines?: Lines;
}

export const offsetOf = (node: Node): number => node.range?.[0] ?? 0;

/** As JSON would read it, so `007` and `no` stay text. */
function typedValue(text: string): unknown {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  return /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(text) ? Number(text) : text;
}

/** Turns YAML nodes into plain values. The aliases of one anchor share its value, so they cost no time or memory. */
export class NodeReader {
  private values = 0;
  private characters = 0;
  /** By depth, since whether a node is nested too deeply depends on where it is used. */
  private readonly anchored = new Map<Node, { read: Read; values: number; characters: number }[]>();

  constructor(
    private readonly targets: ReadonlyMap<Alias, Node | undefined>,
    private readonly lineOf: (node: Node) => number,
  ) {}

  /** `typed`: the node is, or is inside, a claim's `value`, where `true` and `5` are no strings. */
  read(node: Node | null, depth = 0, typed = false): Read {
    if (!node) return { value: null };
    this.count(node, 1, 0);
    if (depth > DEEPEST) throw new Unreadable(offsetOf(node), `is nested more than ${DEEPEST} deep; check its aliases`);
    if (isAlias(node)) return this.readAlias(node, depth + 1, typed);
    if (isMap(node)) return this.readMap(node, depth + 1, typed);
    if (isSeq(node)) return this.readList(node.items as Node[], depth + 1, typed);
    const text = this.textOf(node);
    if (node.type !== 'PLAIN' || (typed && node.tag?.endsWith(':str'))) return { value: text };
    if (/^(~|null|Null|NULL|)$/.test(text)) return { value: null };
    return { value: typed ? typedValue(text) : text };
  }

  private readAlias(alias: Alias, depth: number, typed: boolean): Read {
    const target = this.targets.get(alias);
    if (!target) throw new Unreadable(offsetOf(alias), `the alias *${alias.source} has no anchor before it`);
    if (typed) return this.read(target, depth, typed);
    const byDepth = this.anchored.get(target) ?? [];
    this.anchored.set(target, byDepth);
    const known = byDepth[depth];
    if (known) {
      this.count(alias, known.values, known.characters);
      return known.read;
    }
    const { values, characters } = this;
    const read = this.read(target, depth);
    byDepth[depth] = { read, values: this.values - values, characters: this.characters - characters };
    return read;
  }

  private readList(items: readonly Node[], depth: number, typed: boolean): Read {
    const lines: Lines = new Map();
    const value = items.map((item, index) => {
      const read = this.read(item, depth, typed);
      lines.set(String(index), { line: this.lineOf(item), inner: read.lines });
      return read.value;
    });
    return { value, lines };
  }

  /** A map's own keys win over merged ones, and the first of several merged maps wins over the others. */
  private readMap(map: YAMLMap, depth: number, typed: boolean): Read {
    const lines: Lines = new Map();
    const merged: [string, unknown][] = [];
    const own: [string, unknown][] = [];
    for (const { key, value } of map.items as { key: Node; value: Node | null }[]) {
      if (!isScalar(key)) throw new Unreadable(offsetOf(key ?? map), 'has a key that is not plain text');
      const name = this.textOf(key);
      if (name !== '<<') {
        const read = this.read(value, depth, typed || (name === 'value' && map.has('name')));
        own.push([name, read.value]);
        lines.set(name, { line: this.lineOf(key), inner: read.lines });
        continue;
      }
      for (const node of isSeq(value) ? (value.items as Node[]) : [value]) {
        const source = this.read(node, depth, typed);
        if (!source.lines || Array.isArray(source.value))
          throw new Unreadable(offsetOf(key), '<< must be followed by a map');
        for (const [field, place] of source.lines) {
          if (lines.has(field)) continue;
          merged.push([field, (source.value as Record<string, unknown>)[field]]);
          lines.set(field, place);
        }
      }
    }
    return { value: Object.fromEntries(merged.concat(own)), lines };
  }

  private textOf(scalar: Scalar): string {
    const text = String(scalar.value);
    this.count(scalar, 0, text.length);
    return text;
  }

  private count(node: Node, values: number, characters: number): void {
    this.values += values;
    this.characters += characters;
    if (this.values <= MOST_VALUES && this.characters <= MOST_CHARACTERS) return;
    const limit = this.values > MOST_VALUES ? `${MOST_VALUES} values` : `${MOST_CHARACTERS} characters`;
    throw new Unreadable(offsetOf(node), `expands to more than ${limit}; check its aliases`);
  }
}
