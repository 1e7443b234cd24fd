import { decodeJwt, decodeProtectedHeader } from 'jose';
import { attachment } from '../support/admin-client.js';
import { signIn } from '../support/code-flow.js';
import { createUser, createWebApp } from '../support/users.js';
import { flawsOf } from './console-flaws.js';
import type { Stage } from './console-tab.js';

export function describeClaims(stage: Stage): void {
  it('sets a token profile, claims and attributes, which real tokens then carry', async () => {
    const { tab, admin, server } = stage;
    const api = await admin.createApi(['read']);
    const app = await createWebApp(admin, [attachment(api, 'read')]);
    const user = await createUser(admin);
    const addClaim = async (name: string, source: string) => {
      await tab.press('Add a claim');
      await tab.field('Claim').last().fill(name);
      await tab.field('From').last().selectOption(source);
    };
    const save = async () => {
      await tab.press('Update');
      await tab.confirm('Apply change', 'For the dashboard');
      await tab.saved();
    };

    await tab.go(`/apis/${api.id}`);
    await tab.field('Token profile').selectOption('jwt');
    await tab.press('Update');
    await tab.saved();
    await tab.go(`/apis/${api.id}/claims`);
    await addClaim('sub', 'user.attributes');
    await tab.field('Attribute').fill('tenant');
    await tab.press('Update');
    expect(await tab.errorOf('Claim')).toMatch(/reserved/);
    await tab.field('Claim').fill('tenant');
    await addClaim('level', 'a fixed value');
    await tab.field('Value').fill('3');
    expect(await flawsOf(tab, 'api-claims')).toEqual([]);
    await save();

    await tab.go(`/apps/${app.clientId}/claims`);
    await addClaim('mail', 'user.email');
    await save();

    await tab.go(`/users/${user.id}`);
    await tab.press('Add an attribute');
    await tab.field('Key').fill('tenant');
    await tab.field('Value').fill('acme');
    await save();

    const tokens = await signIn(server, app, user, { resource: api.identifier, scope: 'openid read' });
    expect(decodeProtectedHeader(tokens.access_token).typ).toBe('JWT');
    expect(decodeJwt(tokens.access_token)).toMatchObject({ tenant: 'acme', level: 3 });
    expect(decodeJwt(tokens.id_token)).toMatchObject({ mail: user.email });

    await tab.go(`/explain?clientId=${app.clientId}&userId=${user.id}&resource=${api.identifier}`);
    await tab.sees('"tenant": "acme"');
  });
}
