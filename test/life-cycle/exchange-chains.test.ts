import fc from 'fast-check';
import { Setting } from '../sign-in/setting.js';
import { type Api, type App, attachment } from '../support/admin-client.js';
import { signIn } from '../support/code-flow.js';
import { bodyOf } from '../support/http.js';
import { claimsOf, getToken } from '../support/tokens.js';
import type { UserAgent } from '../support/user-agent.js';
import { giveRole } from '../support/users.js';
import { askedScopes, firstToken, nextToken, SCOPES, steps, type World, worlds } from './chain-oracle.js';
import { createCaller, exchange } from './requests.js';

const SEED = 8693;
/** Longer chains meet the limit on actors, which has a test of its own. */
const MOST_LINKS = 5;

const the = new Setting();

async function register(world: World): Promise<{ apis: Api[]; apps: App[] }> {
  const apis = await Promise.all(
    world.apis.map(({ role, ...fields }) => the.admin.createApi(SCOPES, { signingAlg: 'ES256', ...fields })),
  );
  const scopeSets = (byApi: string[][]) =>
    byApi.map((scopes, api) => attachment(apis[api]!, ...scopes)).filter(({ scopes }) => scopes.length > 0);
  const apps = await Promise.all(
    world.attachments.map((byApi, app) => createCaller(the.admin, scopeSets(byApi), [apis[app]!])),
  );
  await giveRole(the.admin, the.user, scopeSets(world.apis.map(({ role }) => role)));
  return { apis, apps };
}

const scopeParameter = (scopes: string[]) => ({ scope: scopes.length > 0 ? scopes.join(' ') : [] });

async function startChain(world: World, browser: UserAgent, app: App, api: Api, scopes: string[]): Promise<string> {
  const params = { resource: api.identifier, ...scopeParameter(scopes) };
  if (world.subject === 'app') return getToken(the.server, app, params);
  return (await signIn(browser, app, the.user, params)).access_token;
}

test('no chain of exchanges gains a scope or a second that the rules do not give', async () => {
  const browser = the.newBrowser();
  const seen = { granted: 0, refused: 0, expired: 0, heldBackByChain: 0, cutShort: 0 };

  const property = fc.asyncProperty(worlds, askedScopes, steps, async (world, firstScopes, chain) => {
    const first = firstToken(world, firstScopes);
    fc.pre(first !== undefined);
    await the.letPass(0);
    const { apis, apps } = await register(world);
    let [held, links] = [first, 0];
    let token = await startChain(world, browser, apps[0]!, apis[0]!, firstScopes);

    for (const { wait, caller, api, scopes } of chain) {
      the.clock.advance(wait);
      held = { ...held, secondsLeft: held.secondsLeft - wait };
      const ask = { app: caller === 'backend' ? held.api : caller === 'holder' ? held.app : caller, api, scopes };
      const expected = nextToken(world, held, ask);
      const answer = await exchange(the.server, apps[ask.app]!, token, apis[api]!, scopeParameter(scopes));
      if (!expected) {
        expect(answer.status).toBe(400);
        seen[held.secondsLeft > 0 ? 'refused' : 'expired']++;
        continue;
      }

      const [before, after] = [claimsOf(token), claimsOf(bodyOf(answer).access_token)];
      const fullLife = after.iat + world.apis[api]!.tokenTtl;
      expect(after).toMatchObject({
        sub: before.sub,
        aud: apis[api]!.identifier,
        scope: expected.scopes.join(' '),
        exp: Math.min(before.exp, fullLife),
      });
      expect(answer.body).toMatchObject({ scope: after.scope, expires_in: after.exp - after.iat });

      seen.granted++;
      if (after.exp < fullLife) seen.cutShort++;
      const unchained = nextToken(world, { ...held, ceilings: {} }, ask)!;
      if (api !== held.api && unchained.scopes.length > expected.scopes.length) seen.heldBackByChain++;
      [held, token] = [expected, answer.body.access_token];
      if (++links === MOST_LINKS) break;
    }
  });
  await fc.assert(property, { seed: SEED, numRuns: 50 });

  // The property says little unless the chains reach each of these cases.
  expect(Object.entries(seen).filter(([, count]) => count < 5)).toEqual([]);
});
