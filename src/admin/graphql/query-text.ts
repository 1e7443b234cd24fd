import { type DocumentNode, type FragmentDefinitionNode, Kind, type SelectionSetNode, visit } from 'graphql';
import { LIMITS } from '../../domain/limits.js';
import { Problem } from '../requests/problem.js';

export const LONGEST_NAME = 255;
const MOST_REPEATS = 50;
const MOST_SELECTIONS = 100_000;
const LOCATED = { characters: 32 * 1024, lines: 1000 };

/** Bounds what graphql-js does to validate a parsed query, which happens before its cost is known. */
export function prepareForValidation(document: DocumentNode): void {
  const { end = 0, endToken } = document.loc ?? {};
  // Each location in each error is found by reading the text from its start.
  const dropsLocations = end > LOCATED.characters || (endToken?.line ?? 0) > LOCATED.lines;
  visit(document, {
    enter(node) {
      if (dropsLocations) Object.assign(node, { loc: undefined });
      if (node.kind === Kind.NAME && node.value.length > LONGEST_NAME)
        throw new Problem(400, 'invalid', `A name in the query is over the limit of ${LONGEST_NAME} characters.`);
    },
  });
  const counter = new RepeatCounter(document);
  for (const definition of document.definitions)
    if ('selectionSet' in definition) counter.check([definition.selectionSet], 1);
}

/** Fields that land in the same place of the answer are compared in pairs, which takes quadratic time. */
class RepeatCounter {
  private readonly fragments: Map<string, FragmentDefinitionNode>;
  private selections = 0;

  constructor({ definitions }: DocumentNode) {
    const fragments = definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
    this.fragments = new Map(fragments.map((fragment) => [fragment.name.value, fragment]));
  }

  check(merged: SelectionSetNode[], depth: number): void {
    for (const [name, repeats] of this.fieldsOf(merged)) {
      if (repeats.length > MOST_REPEATS)
        throw tooCostly(`selects ${name} in one place more than ${MOST_REPEATS} times`);
      const inner = repeats.filter((set) => set !== undefined);
      // Fragments may form a cycle, which validation has yet to refuse.
      if (inner.length > 0 && depth < 2 * LIMITS.graphqlDepth) this.check(inner, depth + 1);
    }
  }

  /** Under each name in the answer, the selections of every field that has that name. */
  private fieldsOf(merged: SelectionSetNode[]): Map<string, (SelectionSetNode | undefined)[]> {
    const fields = new Map<string, (SelectionSetNode | undefined)[]>();
    // A Set's iteration reaches what is added on the way, and takes a fragment once however often it is spread.
    const sets = new Set(merged);
    for (const { selections } of sets) {
      this.selections += selections.length;
      if (this.selections > MOST_SELECTIONS) throw tooCostly(`expands to more than ${MOST_SELECTIONS} selections`);
      for (const selection of selections) {
        if (selection.kind === Kind.FIELD) {
          const { value: name } = selection.alias ?? selection.name;
          const repeats = fields.get(name) ?? [];
          repeats.push(selection.selectionSet);
          fields.set(name, repeats);
          continue;
        }
        const fragment = selection.kind === Kind.INLINE_FRAGMENT ? selection : this.fragments.get(selection.name.value);
        if (fragment) sets.add(fragment.selectionSet);
      }
    }
    return fields;
  }
}

function tooCostly(cause: string): Problem {
  return new Problem(400, 'query_too_costly', `The query ${cause}, which is the limit.`);
}
