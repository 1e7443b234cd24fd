import { asAssertion, askForToken, now, Signer } from '../proofs/signer.js';
import { attachment, uniqueAudience } from '../support/admin-client.js';
import { bodyOf } from '../support/http.js';
import { flawsOf } from './console-flaws.js';
import type { Stage } from './console-tab.js';

export function describeProofs(stage: Stage): void {
  it('gives an app a key and a workload, and requires DPoP of its API', async () => {
    const { tab, admin, server } = stage;
    const [key, platform, issuer] = [new Signer(), new Signer(), uniqueAudience()];
    const api = await admin.createApi(['read']);
    const { clientId } = await admin.createApp([attachment(api, 'read')], { defaultAudiences: [api.identifier] });
    bodyOf(await admin.post('/trusted-issuers', { issuer, audience: 'grantbook', jwks: platform.jwks }), 201);

    await tab.go(`/apps/${clientId}/keys`);
    await tab.field('Paste them here').check();
    await tab.field('JWK Set').fill(JSON.stringify(key.jwks));
    await tab.press('Add a workload');
    await tab.field('Trusted issuer').fill(issuer);
    await tab.field('Subject').fill('*');
    await tab.press('Update');
    expect(await tab.errorOf('Subject')).toMatch(/^Must name a subject/);
    await tab.field('Subject').fill('');
    await tab.field('Pinned claims').fill('repository_id = 74');
    expect(await flawsOf(tab, 'app-keys')).toEqual([]);
    await tab.press('Update');
    await tab.dialog.getByText('a workload, as').waitFor();
    await tab.confirm('Apply change', 'No more secrets');
    await tab.saved();
    const job = await platform.sign({
      iss: issuer,
      aud: 'grantbook',
      sub: 'a job',
      repository_id: '74',
      exp: now() + 600,
    });
    expect((await askForToken(server, { client_id: clientId, ...asAssertion(job) })).status).toBe(200);
    expect((await askForToken(server, await key.assertion(server.issuer, clientId))).status).toBe(200);

    await tab.go(`/apis/${api.id}`);
    await tab.field('Require DPoP').check();
    await tab.press('Update');
    await tab.dialog.getByText('now needs a DPoP proof').waitFor();
    await tab.confirm('Apply change', 'Stolen tokens must be useless');
    await tab.saved();
    await tab.go(`/explain?clientId=${clientId}&resource=${api.identifier}`);
    await tab.sees('The request also needs a DPoP proof.');
  });
}
