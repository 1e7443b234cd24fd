import { LIMITS } from '../../domain/limits.js';
import { invalid } from '../../domain/refusal.js';
import { isRecord } from '../schema/validation.js';

/** A root field or a dry run may scan the history or wait for the ledger, however little it answers. */
const LEAST_COST = 500;

const COSTS = new Map(
  Object.entries({
    config: 20_000,
    applyConfig: 20_000,
    __schema: 20_000,
    unusedAccess: 20_000,
    proposal: 5000,
    approveProposal: 5000,
    testWebhook: 10_000,
    usage: 5000,
    refusals: 5000,
    rotateKeys: 10_000,
    deleteKey: 5000,
  }),
);
const INPUT_CHARACTERS_PER_UNIT = 20;
const ANSWER_CHARACTERS_PER_UNIT = 500;
/** graphql-js prints a whole object in each error about it. */
const MOST_KEYS = 1000;

/** Prices the root fields and dry runs of one request. An input counts each time it is used. */
export class OperationCosts {
  private readonly sizes = new Map<unknown, number>();

  constructor(variables: Record<string, unknown>) {
    for (const value of Object.values(variables)) this.sizes.set(value, sizeOf(value, this.sizes));
  }

  /** `costPerItem` is what the selection would cost for each item of a list in the answer. */
  of(field: string, args: Record<string, unknown>, costPerItem: number): number {
    const input = isRecord(args.input) ? args.input : {};
    return (
      (COSTS.get(field) ?? LEAST_COST) +
      sizeOf(args, this.sizes) / INPUT_CHARACTERS_PER_UNIT +
      (field === 'explain' ? explanationCost(input, costPerItem) : 0)
    );
  }
}

/** Roughly its length as JSON. With a stack, because a variable may be nested deeper than calls can be. */
export function sizeOf(root: unknown, sizes?: ReadonlyMap<unknown, number>): number {
  let size = 0;
  for (const pending = [root]; pending.length > 0;) {
    const value = pending.pop();
    const known = sizes?.get(value);
    size += known ?? (typeof value === 'string' ? value.length : 1);
    if (known !== undefined || typeof value !== 'object' || value === null) continue;
    const keys = Array.isArray(value) ? [] : Object.keys(value);
    if (keys.length > MOST_KEYS) throw invalid('variables', `an object must have at most ${MOST_KEYS} keys`);
    for (const key of keys) size += key.length;
    for (const inner of Object.values(value)) pending.push(inner);
  }
  return size;
}

/** An explanation has an item for each scope on each resource, and every item repeats its resource. */
function explanationCost({ resource, scope }: Record<string, unknown>, costPerItem: number): number {
  const scopes = typeof scope === 'string' ? scope.split(' ', LIMITS.scopesPerApi).length : 0;
  const resources: unknown[] = Array.isArray(resource) ? resource.slice(0, LIMITS.audiencesPerRequest) : [resource];
  const lengths = resources.map((each) => (typeof each === 'string' ? each.length : 0));
  return (
    scopes * lengths.reduce((sum, length) => sum + Math.max(1, costPerItem) + length / ANSWER_CHARACTERS_PER_UNIT, 0)
  );
}
