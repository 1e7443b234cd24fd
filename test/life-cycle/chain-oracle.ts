import fc from 'fast-check';

// The rules of exchange, stated a second time over plain data. APIs and apps are numbers, and app N serves API N.

/** Every API defines the same names, so that one API's scope could be mistaken for another's. */
export const SCOPES = ['a', 'b', 'c', 'd', 'e'];

export interface World {
  subject: 'user' | 'app';
  apis: { tokenTtl: number; rbac: boolean; allowTokenExchange: boolean; role: string[] }[];
  /** By app, then by API. Empty where the app is not attached. */
  attachments: string[][][];
}

export interface Held {
  app: number;
  api: number;
  scopes: string[];
  secondsLeft: number;
  /** The scopes last held for each API of the chain. */
  ceilings: Record<number, string[]>;
}

export interface Ask {
  app: number;
  api: number;
  /** Empty asks for all. */
  scopes: string[];
}

const common = (...sets: string[][]) => SCOPES.filter((scope) => sets.every((set) => set.includes(scope)));

/** The subject that is an app is app 0. */
function issue(world: World, { app, api, scopes: asked }: Ask, from?: Held): Held | undefined {
  const { rbac, role, tokenTtl } = world.apis[api]!;
  const ofSubject = world.subject === 'app' ? world.attachments[0]![api]! : rbac ? role : SCOPES;
  const ceiling = from?.ceilings[api] ?? SCOPES;
  const scopes = common(asked.length > 0 ? asked : SCOPES, world.attachments[app]![api]!, ofSubject, ceiling);
  if (scopes.length === 0) return undefined;
  const secondsLeft = Math.min(tokenTtl, from?.secondsLeft ?? Infinity);
  return { app, api, scopes, secondsLeft, ceilings: { ...from?.ceilings, [api]: scopes } };
}

export const firstToken = (world: World, scopes: string[]) => issue(world, { app: 0, api: 0, scopes });

/** Undefined when the exchange must be refused. */
export function nextToken(world: World, held: Held, ask: Ask): Held | undefined {
  const serves = ask.app === held.api;
  const narrowsItsOwn = ask.app === held.app && ask.api === held.api;
  const isAllowed = held.secondsLeft > 0 && world.apis[ask.api]!.allowTokenExchange && (serves || narrowsItsOwn);
  return isAllowed ? issue(world, ask, held) : undefined;
}

const mostly = <T>(usual: fc.Arbitrary<T>, rare: fc.Arbitrary<T>) =>
  fc.oneof({ arbitrary: usual, weight: 7 }, { arbitrary: rare, weight: 1 });
const three = <T>(item: fc.Arbitrary<T>) => fc.array(item, { minLength: 3, maxLength: 3 });
const index = fc.integer({ min: 0, max: 2 });
const scopeSet = mostly(fc.subarray(SCOPES, { minLength: 3 }), fc.constant<string[]>([]));

export const askedScopes = fc.oneof(fc.constant<string[]>([]), fc.subarray([...SCOPES, 'typo'], { minLength: 1 }));

export const worlds: fc.Arbitrary<World> = fc.record({
  subject: fc.constantFrom('user', 'app'),
  apis: three(
    fc.record({
      // Waits are whole hundreds, so the time that the test itself takes never decides whether a token has expired.
      tokenTtl: fc.constantFrom(190, 490, 3690),
      rbac: fc.boolean(),
      allowTokenExchange: mostly(fc.constant(true), fc.constant(false)),
      role: scopeSet,
    }),
  ),
  attachments: three(three(scopeSet)),
});

export const steps = fc.array(
  fc.record({
    wait: fc.constantFrom(0, 0, 100),
    caller: mostly<'backend' | 'holder' | number>(fc.constantFrom('backend', 'backend', 'holder'), index),
    api: index,
    scopes: askedScopes,
  }),
  { minLength: 6, maxLength: 12 },
);
