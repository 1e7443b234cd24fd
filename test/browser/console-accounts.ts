import { bodyOf, send } from '../support/http.js';
import { createUser } from '../support/users.js';
import { flawsOf } from './console-flaws.js';
import type { Stage } from './console-tab.js';

export function describeAccounts(stage: Stage): void {
  it('adds an identity provider, maps a group, and makes a password link', async () => {
    const { tab, admin } = stage;
    await tab.go('/identity-providers');
    await tab.press('Add provider');
    for (const [label, text] of Object.entries({
      Name: 'corp',
      Issuer: 'http://127.0.0.1:1',
      'Client ID': 'us',
      'Client secret': 'a secret',
    }))
      await tab.field(label).fill(text);
    await tab.press('Add');
    await tab.confirm('Add provider', 'Company sign-in');
    await tab.press('Map a group');
    await tab.field('Group').fill('finance');
    await tab.field('Role name').fill('auditor');
    await tab.press('Update');
    await tab.confirm('Apply change', 'Finance audits');
    await tab.saved();
    expect(await flawsOf(tab, 'identity-provider')).toEqual([]);
    const [provider] = await admin.list('/identity-providers');
    expect(provider.roleMappings).toEqual([{ group: 'finance', role: 'auditor' }]);
    bodyOf(await admin.delete(`/identity-providers/${provider.id}`), 204);

    await tab.go(`/users/${(await createUser(admin, { password: undefined })).id}/credentials`);
    await tab.press('Make a password link');
    await tab.confirm('Make link', 'An invitation');
    expect((await send(await tab.field('Link').inputValue())).text).toContain('Choose a password');
  });
}
