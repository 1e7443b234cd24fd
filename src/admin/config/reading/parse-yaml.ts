import {
  type Alias,
  Composer,
  type CST,
  type Document,
  isAlias,
  isMap,
  isScalar,
  Lexer,
  LineCounter,
  type Node,
  Parser,
  visit,
  type YAMLError,
  type YAMLMap,
} from 'yaml';
import { type FieldError, shortened } from '../../../domain/refusal.js';
import { DEEPEST, NodeReader, offsetOf, type Read, Unreadable } from './node-reader.js';

const MOST_ERRORS = 100;
const LONGEST_MESSAGE = 300;
/** Words, marks and line ends. A million values take about four million. */
const MOST_TOKENS = 5_000_000;

export interface ParsedYaml extends Read {
  errors: FieldError[];
}

type Mistake = Pick<Unreadable, 'offset' | 'message'>;

/** Reads JSON too, which is YAML. */
export function parseYaml(text: string): ParsedYaml {
  const counter = new LineCounter();
  const refuse = (mistakes: Mistake[]): ParsedYaml => ({
    value: null,
    errors: mistakes
      .map(({ offset, message }) => ({
        field: 'document',
        line: counter.linePos(offset).line,
        message: shortened(message, LONGEST_MESSAGE),
      }))
      // A line's later errors only follow from its first.
      .filter(({ line }, index, all) => all.findIndex((other) => other.line === line) === index),
  });
  try {
    // The library's own check for repeated keys takes quadratic time.
    const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
    const [first, second] = composer.compose(boundedTokens(text, counter), true, text.length);
    const document = first as Document.Parsed;
    const { targets, repeatedKeys } = survey(document);
    const mistakes = [...syntaxMistakes(document, text), ...repeatedKeys].sort((a, b) => a.offset - b.offset);
    if (second)
      mistakes.push({ offset: second.range[0], message: 'a second document starts here; give one at a time' });
    if (mistakes.length > 0) return refuse(mistakes.slice(0, MOST_ERRORS));
    const reader = new NodeReader(targets, (node) => counter.linePos(offsetOf(node)).line);
    return { ...reader.read(document.contents), errors: [] };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return refuse([error]);
  }
}

/** Stops at nesting or a length that would be refused anyway, before the parser has built a tree of it. */
function* boundedTokens(text: string, counter: LineCounter): Generator<CST.Token> {
  const parser = new Parser(counter.addNewLine);
  counter.addNewLine(0);
  let [tokens, errors] = [0, 0];
  for (const source of new Lexer().lex(text)) {
    for (const token of parser.next(source)) {
      yield token;
      if (token.type === 'error' && ++errors >= MOST_ERRORS) return;
    }
    if (parser.stack.length > 2 * DEEPEST) throw new Unreadable(parser.offset, `is nested more than ${DEEPEST} deep`);
    if (++tokens > MOST_TOKENS)
      throw new Unreadable(parser.offset, `has more than ${MOST_TOKENS} YAML tokens; split it`);
  }
  yield* parser.end();
}

/** Finds what each alias stands for, and the keys that a map has twice. */
function survey(document: Document): { targets: Map<Alias, Node | undefined>; repeatedKeys: Mistake[] } {
  const targets = new Map<Alias, Node | undefined>();
  const anchors = new Map<string, Node>();
  const repeatedKeys: Mistake[] = [];
  visit(document, {
    Node(_key, node) {
      if (isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
      const repeated = isMap(node) ? firstRepeatedKey(node) : undefined;
      if (repeated) repeatedKeys.push({ offset: offsetOf(repeated), message: 'Map keys must be unique' });
    },
  });
  return { targets, repeatedKeys };
}

function firstRepeatedKey({ items }: YAMLMap): Node | undefined {
  const seen = new Set<unknown>();
  for (const { key } of items) {
    if (!isScalar(key)) continue;
    if (seen.has(key.value)) return key;
    seen.add(key.value);
  }
  return undefined;
}

function syntaxMistakes({ errors, warnings }: Document, text: string): Mistake[] {
  const unknownTags = warnings.filter(
    ({ code, message }) => code === 'TAG_RESOLVE_FAILED' && !message.includes('tag:yaml.org'),
  );
  return [...errors, ...unknownTags]
    .slice(0, MOST_ERRORS)
    .map((error) => ({ offset: error.pos[0], message: causeOf(error, text) }));
}

function causeOf({ pos: [offset], message }: YAMLError, text: string): string {
  const [line = ''] = text.slice(text.lastIndexOf('\n', offset - 1) + 1).split('\n', 1);
  return /(^ *-?|:)\u00a0/.test(line) ? 'has a no-break space where a plain space belongs; retype it' : message;
}
