import { alternate, figure, median, pairedRatio, report } from '../rig/figures.js';
import { Grantbook } from '../rig/grantbook.js';
import { KEYED_APPS, provedRequests } from '../rig/keyed-apps.js';
import { eachOnce, type Load, type LoadResult, runCleanLoad } from '../rig/load.js';
import { startPeer } from '../rig/peer.js';
import { ACTIVE, expecting, introspections, liveIntrospections, refreshes, type Subject } from '../rig/requests.js';
import { apiOf, ATTACHED_SCOPES, audienceOf } from '../rig/workload.js';
import { type Options, shortRounds, STORES } from './options.js';

/** For a round whose requests work only once. A faster server's round is shorter. */
const SUPPLY = 3000;
const WARM_UP_ROUNDS = 6;

type Path = (subject: Subject) => Promise<Pick<Load, 'request' | 'until'>>;

const PATHS: [name: string, tokens: 'jwt' | 'opaque', path: Path][] = [
  [
    'Introspection of 1,000 live tokens in turn',
    'opaque',
    async (subject) => ({ request: await liveIntrospections(subject) }),
  ],
  [
    'Introspection of tokens never seen before',
    'opaque',
    async (subject) => onceEach(ACTIVE, await introspections(subject, SUPPLY)),
  ],
  [
    'private_key_jwt with DPoP',
    'jwt',
    async ({ server }) => onceEach('"token_type":"DPoP"', provedRequests(server.url, SUPPLY)),
  ],
  ['Refresh', 'jwt', async (subject) => ({ request: await refreshes(subject) })],
];

function onceEach(text: string, requests: readonly Buffer[]): Pick<Load, 'request' | 'until'> {
  const { request, until } = eachOnce(requests);
  return { request: expecting(text, request), until };
}

async function peerWith(tokens: 'jwt' | 'opaque'): Promise<Subject> {
  const server = await startPeer('oidc-provider', [tokens], { KEYED_APPS: JSON.stringify(KEYED_APPS) });
  return { server, scale: 1, signIn: async (index) => (await fetch(`${server.url}/sign-in/${index}`)).text() };
}

/** The other hot paths, against oidc-provider. */
export async function paths(options: Options): Promise<void> {
  const grantbooks: Grantbook[] = [];
  for (const stores of STORES) {
    const grantbook = await Grantbook.start(1, stores);
    for (const { app, clientId, jwks } of KEYED_APPS)
      await grantbook.admin('POST', '/apps', {
        name: clientId,
        clientId,
        jwks,
        grantTypes: ['client_credentials'],
        apis: [{ audience: audienceOf(apiOf(app, 1)), scopes: ATTACHED_SCOPES }],
      });
    grantbooks.push(grantbook);
  }
  const peers = { jwt: await peerWith('jwt'), opaque: await peerWith('opaque') };
  const names = ['oidc-provider', ...STORES.map((stores) => `Grantbook, ${stores}`)];
  for (const [name, tokens, path] of PATHS) {
    const measure = async (subject: Subject): Promise<LoadResult> =>
      runCleanLoad({ port: subject.server.port, seconds: 1, ...(await path(subject)) });
    const all = await alternate(WARM_UP_ROUNDS + shortRounds(options), [peers[tokens], ...grantbooks], measure);
    const results = all.map((runs) => runs.slice(WARM_UP_ROUNDS));
    const rates = results.map((runs) => runs.map(({ perSecond }) => perSecond));
    report(
      name,
      ['Server', 'Answers/s', 'Ratio', 'p99 ms'],
      results.map((runs, index) => [
        names[index] ?? '',
        figure(median(rates[index] ?? [])),
        pairedRatio(rates[index] ?? [], rates[0] ?? []),
        figure(median(runs.map(({ p99Ms }) => p99Ms))),
      ]),
    );
  }
  await Promise.all([
    ...grantbooks.map((each) => each.stop()),
    ...Object.values(peers).map(({ server }) => server.process.stop()),
  ]);
}
