import fc from 'fast-check';
import { adminOf } from '../support/admin-client.js';
import { type Server, startServer } from '../support/server.js';
import { deliver, roomInHead } from './deliver.js';
import { encode, encodeToFit } from './encode.js';
import { createFixture } from './fixture.js';
import { graphqlTargets } from './graphql-targets.js';
import { HOSTILE_VALUES } from './hostile-values.js';
import { oauthTargets } from './oauth-targets.js';
import { restTargets } from './rest-targets.js';
import { describePlace, type Place, type Target } from './target.js';

const SEED = Number(process.env.BAD_INPUT_SEED ?? 6749);
/** Values for each place. Raise it for a deeper search. */
const RUNS = Number(process.env.BAD_INPUT_RUNS ?? 1);
/** The REST routes share the code that reads headers, so only a deeper search spoils those of each route. */
const HEADERS_OF_EVERY = RUNS > 1 ? 1 : 5;
/** Small enough to pass most bounds, just within the usual ones, and as much as a form can hold. */
const SIZES = [3, 20, 190, 990, 2000, 15_000, 64_000];

/**
 * A large document is read on a new thread, which takes long to start.
 * The same fields get large values on their own routes.
 */
function spoilingsFor(target: Target, place: Place) {
  const isInDocument = target.name === 'PUT /admin/v1/config' && place.in === 'json';
  const sizes = SIZES.filter((size) => !isInDocument || size <= 2000);
  return fc.record({ value: fc.nat(HOSTILE_VALUES.length - 1), size: fc.constantFrom(...sizes) });
}

let server: Server;
let headBytes: number;
let targets: Record<'OAuth' | 'REST' | 'GraphQL', Target[]>;

beforeAll(async () => {
  server = await startServer({ env: { GRANTBOOK_TRUST_PROXY: 'on' } });
  const admin = await adminOf(server);
  const [fixture, caller] = [await createFixture(server, admin), { token: admin.token, mayWrite: true }];
  headBytes = await roomInHead(server.url);
  targets = {
    OAuth: await oauthTargets(fixture),
    REST: await restTargets(fixture, caller),
    GraphQL: await graphqlTargets(fixture, caller),
  };
});

/** Describes the first value in this place that gets a 5xx, or no answer. */
async function failureAt(target: Target, place: Place, seed: number): Promise<string[]> {
  const property = fc.asyncProperty(spoilingsFor(target, place), async ({ value, size }) => {
    const hostile = HOSTILE_VALUES[value]!;
    const request = encodeToFit(await target.draft(place), { place, hostile, size }, headBytes);
    const { status, text } = await deliver(server.url, request).catch((error) => ({ status: NaN, text: `${error}` }));
    if (!(status < 500)) throw new Error(`${hostile.name}, size ${size}: ${status} ${text.slice(0, 100)}`);
  });
  const result = await fc.check(property, { seed, numRuns: RUNS, unbiased: true, endOnFailure: true });
  return result.failed ? [`${target.name}, ${describePlace(place)}: ${result.errorInstance}`] : [];
}

describe.each(['OAuth', 'REST', 'GraphQL'] as const)(`%s (seed ${SEED})`, (api) => {
  it('answers no hostile value with a server error', async () => {
    const failures: string[] = [];
    let seed = SEED;
    for (const [index, target] of targets[api].entries())
      for (const place of target.places)
        if (api !== 'REST' || place.in !== 'header' || index % HEADERS_OF_EVERY === 0)
          failures.push(...(await failureAt(target, place, seed++)));
    expect(failures).toEqual([]);
    expect(await server.isReady()).toBe(true);
  });

  // A new route is tried with guessed values until the fixture knows it, so a few may be refused.
  it('still accepts the requests that those values were put into', async () => {
    const refused: string[] = [];
    for (const target of targets[api]) {
      const { status, text } = await deliver(server.url, encode(await target.draft()));
      expect([target.name, status < 500]).toEqual([target.name, true]);
      if (status >= 400) refused.push(`${target.name}: ${status} ${text.slice(0, 200)}`);
    }
    expect(targets[api].length).toBeGreaterThan(20);
    expect(refused.length > targets[api].length * 0.2 ? refused : []).toEqual([]);
  });
});
