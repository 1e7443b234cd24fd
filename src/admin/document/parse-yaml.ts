import {
  type Alias,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  type Scalar,
  visit,
  type YAMLError,
  type YAMLMap,
} from 'yaml';
import type { FieldError } from '../../domain/refusal.js';

/** Aliases count each time they are used, so these bound their expansion. No 8 MiB document without them comes near. */
const MOST_VALUES = 1_000_000;
const MOST_CHARACTERS = 32_000_000;
const DEEPEST = 20;
const MOST_ERRORS = 100;

export interface ParsedYaml {
  /** Scalars are strings as they were written, or null, so that a scope named `1.0` or `no` stays that. */
  value: unknown;
  /** The line of each path, such as `apis[0].name`. */
  lines: Map<string, number>;
  errors: FieldError[];
}

class Unreadable extends Error {
  constructor(
    readonly node: Node,
    message: string,
  ) {
    super(message);
  }
}

/** Reads JSON too, which is YAML. */
export function parseYaml(text: string): ParsedYaml {
  const counter = new LineCounter();
  const document = parseDocument(text, {
    schema: 'failsafe',
    lineCounter: counter,
    prettyErrors: false,
  });
  const errorAt = (offset: number, message: string): FieldError => ({
    field: 'document',
    line: counter.linePos(offset).line,
    message,
  });
  const problems = [
    ...document.errors,
    ...document.warnings.filter(
      ({ code, message }) => code === 'TAG_RESOLVE_FAILED' && !message.includes('tag:yaml.org'),
    ),
  ];
  // A line's later errors only follow from its first.
  const errors = problems
    .slice(0, MOST_ERRORS)
    .map((problem) => errorAt(problem.pos[0], causeOf(problem, text)))
    .filter(({ line }, index, all) => all.findIndex((other) => other.line === line) === index);
  if (errors.length > 0) return { value: null, lines: new Map(), errors };

  const targets = new Map<Alias, Node | undefined>();
  const anchors = new Map<string, Node>();
  visit(document, {
    Node(_key, node) {
      if (isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
    },
  });
  const reader = new NodeReader(targets, (node) => counter.linePos(node.range?.[0] ?? 0).line);
  try {
    return { value: reader.read(document.contents, '', 0), lines: reader.lines, errors };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return { value: null, lines: new Map(), errors: [errorAt(error.node.range?.[0] ?? 0, error.message)] };
  }
}

function causeOf({ pos: [offset], code, message }: YAMLError, text: string): string {
  if (code === 'MULTIPLE_DOCS') return 'a second document starts here; give one at a time';
  if (code === 'RESOURCE_EXHAUSTION') return `is nested more than ${DEEPEST} deep`;
  const [line = ''] = text.slice(text.lastIndexOf('\n', offset - 1) + 1).split('\n', 1);
  return /(^ *-?|:)\u00a0/.test(line) ? 'has a no-break space where a plain space belongs; retype it' : message;
}

class NodeReader {
  readonly lines = new Map<string, number>();
  private values = 0;
  private characters = 0;

  constructor(
    private readonly targets: ReadonlyMap<Alias, Node | undefined>,
    private readonly lineOf: (node: Node) => number,
  ) {}

  read(node: Node | null, path: string, depth: number): unknown {
    if (!node) return null;
    if (++this.values > MOST_VALUES)
      throw new Unreadable(node, `expands to more than ${MOST_VALUES} values; check its aliases`);
    if (depth > DEEPEST) throw new Unreadable(node, `is nested more than ${DEEPEST} deep; check its aliases`);
    if (isAlias(node)) {
      const target = this.targets.get(node);
      if (!target) throw new Unreadable(node, `the alias *${node.source} has no anchor before it`);
      return this.read(target, path, depth + 1);
    }
    if (isMap(node)) return this.readMap(node, path, depth);
    if (isSeq(node))
      return (node.items as Node[]).map((item, index) =>
        this.read(item, this.mark(`${path}[${index}]`, item), depth + 1),
      );
    const text = this.textOf(node);
    return node.type === 'PLAIN' && /^(~|null|Null|NULL|)$/.test(text) ? null : text;
  }

  private readMap(map: YAMLMap, path: string, depth: number): object {
    const merged: [string, unknown][] = [];
    const own: [string, unknown][] = [];
    for (const { key, value } of map.items as { key: Node; value: Node | null }[]) {
      if (!isScalar(key)) throw new Unreadable(key ?? map, 'has a key that is not plain text');
      const name = this.textOf(key);
      if (name !== '<<') own.push([name, this.read(value, this.mark(path ? `${path}.${name}` : name, key), depth + 1)]);
      else {
        // The first of several merged maps wins, and the map's own keys win over all.
        const sources = isSeq(value) ? (value.items as Node[]).toReversed() : [value];
        for (const source of sources.map((node) => this.read(node, path, depth + 1))) {
          if (typeof source !== 'object' || source === null || Array.isArray(source))
            throw new Unreadable(key, '<< must be followed by a map');
          merged.push(...Object.entries(source));
        }
      }
    }
    return Object.fromEntries([...merged, ...own]);
  }

  private textOf(scalar: Scalar): string {
    const text = String(scalar.value);
    this.characters += text.length;
    if (this.characters > MOST_CHARACTERS)
      throw new Unreadable(scalar, `expands to more than ${MOST_CHARACTERS} characters; check its aliases`);
    return text;
  }

  private mark(path: string, node: Node): string {
    if (!path.startsWith('x-')) this.lines.set(path, this.lineOf(node));
    return path;
  }
}
