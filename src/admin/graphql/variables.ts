import { type DocumentNode, getOperationAST, getVariableValues, type GraphQLSchema } from 'graphql';
import type { GraphqlContext } from './context.js';
import { sizeOf } from './operation-cost.js';

/** Up to this many characters, every mistake in the variables is listed. */
const LARGEST_CHECKED_IN_FULL = 16 * 1024;

/**
 * Mercurius reads the variables before their cost is known. It reports up to 50 mistakes, and prints the object around
 * each, which takes seconds for a large one. So large variables are read here first, as far as the first mistake.
 */
export function refuseLargeBadVariables(
  schema: GraphQLSchema,
  document: DocumentNode,
  { variables, operationName }: GraphqlContext,
): void {
  if (sizeOf(variables) <= LARGEST_CHECKED_IN_FULL) return;
  const declared = getOperationAST(document, operationName)?.variableDefinitions ?? [];
  // Validation has yet to refuse a name that is declared twice.
  const byName = new Map(declared.map((definition) => [definition.variable.name.value, definition]));
  const [mistake] = getVariableValues(schema, [...byName.values()], variables, { maxErrors: 1 }).errors ?? [];
  if (mistake) throw mistake;
}
