import { CLI_APP } from '../../../src/domain/built-ins.js';
import { createApp, updateApp, type NewApp } from '../../../src/domain/decisions/apps.js';
import { attachApi } from '../../../src/domain/decisions/attachment.js';
import { formatOfEvent } from '../../../src/domain/formats.js';
import { lendingApp } from '../../../src/domain/self-registration.js';
import { stillValidClient } from '../../../src/domain/still-valid.js';
import { given, tenantWith, type Step } from '../given.js';
import { builtIns, checkout } from './steps.js';

const open =
  (clientId: string, selfRegistration: NewApp['selfRegistration']): Step =>
  (tenant) =>
    createApp(tenant, clientId, {
      name: clientId,
      type: 'public',
      grantTypes: ['authorization_code'],
      selfRegistration,
    });
const admin = { audience: 'urn:grantbook:admin', scopes: ['config:read'] };

it('lends the app that lists the host, and else the one with *', () => {
  const tenant = tenantWith(open('any', { hosts: ['*'] }), open('exact', { hosts: ['Claude.ai'] }));
  const lenders = ['https://claude.ai/c', 'https://sub.claude.ai/c', `dcr_1_${'a'.repeat(22)}`].map(
    (id) => lendingApp(tenant, id)?.id,
  );
  expect(lenders).toEqual(['exact', 'any', undefined]);
});

it.each([{ hosts: ['claude.ai'] }, { hosts: ['*'] }, { dynamic: true }])('lets only one app have %j', (opening) => {
  given(open('first', opening), open('second', null))
    .when(updateApp, 'second', { selfRegistration: opening })
    .expectRefusal('opening_taken', 'selfRegistration');
});

it('never has an open app with the admin API, whichever comes first', () => {
  given(builtIns, open('mcp', { dynamic: true }))
    .when(attachApi, 'mcp', admin)
    .expectRefusal('invalid', 'selfRegistration');
  given(builtIns)
    .when(updateApp, 'grantbook-console', { selfRegistration: { dynamic: true } })
    .expectRefusal('invalid', 'selfRegistration');
});

it('opens only a public app, and only to host names', () => {
  given(checkout())
    .when(updateApp, 'checkout', { selfRegistration: { hosts: ['https://claude.ai', '*.claude.ai'] } })
    .expectRefusal('invalid', 'selfRegistration', 'selfRegistration.hosts[0]', 'selfRegistration.hosts[1]');
});

it('stores nothing for an opening that admits nobody', () => {
  given(open('mcp', null))
    .when(updateApp, 'mcp', {
      selfRegistration: { hosts: [], dynamic: false },
      refreshReuseWindow: 10,
      blockedClients: [],
    })
    .expectEvents();
});

it("does not judge a client's earlier tokens by another app when its host moves", () => {
  const client = { clientId: 'https://claude.ai/c', lentBy: 'exact' };
  given(open('any', { hosts: ['*'] }), open('exact', { hosts: ['claude.ai'] }))
    .when(updateApp, 'exact', { selfRegistration: null })
    .expectState((tenant) => expect(stillValidClient(tenant, client, tenant.revision - 1)).toBeUndefined());
});

it('needs format 2 for the device grant, but not for the app that a first start makes', () => {
  const formatOf = (clientId: string) =>
    Math.max(...createApp(tenantWith(builtIns), clientId, CLI_APP).map(formatOfEvent));
  expect([formatOf('grantbook-cli'), formatOf('tv')]).toEqual([1, 2]);
});
