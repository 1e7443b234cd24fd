import {
  type DocumentNode,
  type FieldNode,
  getNamedType,
  getNullableType,
  type GraphQLNamedType,
  type GraphQLSchema,
  isListType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  valueFromASTUntyped,
} from 'graphql';
import { LIMITS } from '../../domain/limits.js';
import { DEFAULT_PAGE_SIZE } from '../../views/page.js';
import { Problem } from '../problem.js';

const OBJECT_COST = 1;
const SCALAR_COST = 0.1;
/** A root field or a dry run may scan the history or wait for the ledger, however little it answers. */
const OPERATION_COST = 500;

const WHOLE_TENANT_COST = 20_000;
const WHOLE_TENANT_FIELDS = ['config', 'applyConfig', '__schema'];
const UNPAGED_LIST_LENGTH = 10;

interface Weight {
  depth: number;
  cost: number;
}

/** Refuses a validated request before any of it runs. Whatever is under a `limit` counts that many times. */
export function requireWithinLimits(
  schema: GraphQLSchema,
  document: DocumentNode,
  variables: Record<string, unknown>,
): void {
  for (const operation of document.definitions) {
    if (operation.kind !== Kind.OPERATION_DEFINITION) continue;
    const { depth, cost } = new Scales(schema, document, operation, variables).weigh(
      operation.selectionSet,
      schema.getRootType(operation.operation),
    );
    if (depth > LIMITS.graphqlDepth)
      throw new Problem(
        400,
        'query_too_deep',
        `The query's depth is ${depth}, over the limit of ${LIMITS.graphqlDepth}.`,
      );
    if (cost > LIMITS.graphqlCost) {
      throw new Problem(
        400,
        'query_too_costly',
        `The query's cost is ${Math.ceil(cost)}, over the limit of ${LIMITS.graphqlCost}: give its lists a smaller limit.`,
      );
    }
  }
}

class Scales {
  /** Each fragment is weighed once, or fragments that spread one another could make the weighing itself explode. */
  private readonly fragments = new Map<string, Weight>();

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly document: DocumentNode,
    private readonly operation: OperationDefinitionNode,
    private readonly variables: Record<string, unknown>,
  ) {}

  weigh({ selections }: SelectionSetNode, type: GraphQLNamedType | null | undefined): Weight {
    const weights = selections.map((selection) => {
      if (selection.kind === Kind.FIELD) return this.weighField(selection, type);
      return selection.kind === Kind.INLINE_FRAGMENT
        ? this.weigh(selection.selectionSet, type)
        : this.weighFragment(selection.name.value);
    });
    return {
      depth: Math.max(...weights.map(({ depth }) => depth)),
      cost: weights.reduce((sum, { cost }) => sum + cost, 0),
    };
  }

  private weighField(node: FieldNode, parent: GraphQLNamedType | null | undefined): Weight {
    // Only introspection has parents that are not found here, and without aliases its size is bounded by the schema's.
    if (node.alias && (!parent || parent.name.startsWith('__')))
      throw new Problem(400, 'query_too_costly', 'Aliases are not allowed inside introspection.');
    if (!node.selectionSet) return { depth: 1, cost: SCALAR_COST };
    const field = isObjectType(parent) ? parent.getFields()[node.name.value] : undefined;
    const inner = this.weigh(node.selectionSet, getNamedType(field?.type));
    const isOperation = ['Query', 'Mutation', 'DryRunCommands'].includes(parent?.name ?? '');
    const ownCost = WHOLE_TENANT_FIELDS.includes(node.name.value)
      ? WHOLE_TENANT_COST
      : isOperation
        ? OPERATION_COST
        : OBJECT_COST;
    const isUnpagedList = field && field.name !== 'items' && isListType(getNullableType(field.type));
    const times = field?.args.some(({ name }) => name === 'limit')
      ? this.limitOf(node)
      : isUnpagedList
        ? UNPAGED_LIST_LENGTH
        : 1;
    // The standard introspection query is deeper than the limit, and graphql-js bounds its nesting itself.
    const depth = node.name.value.startsWith('__') ? 1 : inner.depth + 1;
    return { depth, cost: ownCost + times * inner.cost };
  }

  private weighFragment(name: string): Weight {
    let weight = this.fragments.get(name);
    for (const definition of weight ? [] : this.document.definitions) {
      if (definition.kind !== Kind.FRAGMENT_DEFINITION || definition.name.value !== name) continue;
      weight = this.weigh(definition.selectionSet, this.schema.getType(definition.typeCondition.name.value));
      this.fragments.set(name, weight);
    }
    return weight as Weight;
  }

  private limitOf(node: FieldNode): number {
    let given = node.arguments?.find(({ name }) => name.value === 'limit')?.value;
    if (given?.kind === Kind.VARIABLE && !Object.hasOwn(this.variables, given.name.value)) {
      const { value: name } = given.name;
      given = this.operation.variableDefinitions?.find(({ variable }) => variable.name.value === name)?.defaultValue;
    }
    const limit = given && valueFromASTUntyped(given, this.variables);
    return typeof limit === 'number' ? Math.max(1, limit) : DEFAULT_PAGE_SIZE;
  }
}
