import {
  defaultFieldResolver,
  getNamedType,
  type GraphQLField,
  type GraphQLSchema,
  isIntrospectionType,
  isLeafType,
  isNonNullType,
  isObjectType,
} from 'graphql';
import { describeBytes, LIMITS } from '../../domain/limits.js';
import { Problem } from '../requests/problem.js';

/** Quotes, a colon and a comma, and something for the work that even the shortest field takes. */
const BYTES_PER_FIELD = 16;

/** The size of one request's answer so far. The cost of a query cannot tell it, because it depends on what is stored. */
export class AnswerSize {
  private bytes = 0;
  /** Set once the limit is passed. */
  excess: Problem | undefined;

  add(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes <= LIMITS.graphqlAnswerBytes) return;
    const limit = describeBytes(LIMITS.graphqlAnswerBytes);
    const detail = `The answer is over the limit of ${limit}, so the fields after that point did not run: ask for less.`;
    this.excess ??= new Problem(400, 'answer_too_large', detail);
  }
}

type Measured = { operation: { answerSize: AnswerSize } };

/** Makes every field count towards its answer's size, and stop resolving once that is over the limit. */
export function measureAnswers(schema: GraphQLSchema): GraphQLSchema {
  for (const type of Object.values(schema.getTypeMap()))
    if (isObjectType(type) && !isIntrospectionType(type)) Object.values(type.getFields()).forEach(measure);
  return schema;
}

function measure(field: GraphQLField<unknown, Measured>): void {
  const { resolve = defaultFieldResolver } = field;
  const isLeaf = isLeafType(getNamedType(field.type));
  field.resolve = (source, args, context, info): unknown => {
    const size = context.operation.answerSize;
    if (size.excess && isNonNullType(field.type)) throw size.excess;
    if (size.excess) return null;
    const value: unknown = resolve(source, args, context, info);
    const valueBytes = isLeaf ? Buffer.byteLength(JSON.stringify(value ?? null)) : 0;
    size.add(BYTES_PER_FIELD + String(info.path.key).length + valueBytes);
    return value;
  };
}
