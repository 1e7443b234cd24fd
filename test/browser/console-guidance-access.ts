import { attachment, uniqueName } from '../support/admin-client.js';
import { bodyOf } from '../support/http.js';
import { createUser, createWebApp, giveRole, uniqueEmail } from '../support/users.js';
import { gained, lastEvent, looksRight } from './console-guidance-checks.js';
import type { Stage } from './console-tab.js';

export function describeAccess(stage: Stage): void {
  describe('who has what', () => {
    it('shows who gains and takes a reason, when roles stop counting and when a user is then created', async () => {
      const { tab, admin } = stage;
      const api = await admin.createApi(['write:ledger'], { name: 'Ledger', rbac: true });
      await createWebApp(admin, [attachment(api, 'write:ledger')]);
      await tab.go(`/apis/${api.id}`);
      await tab.field('Access based on RBAC Roles').uncheck();
      await tab.press('Update');
      expect(await gained(tab)).toMatch(/analyst@example.com.*write:ledger/s);
      expect(await tab.button('Apply change').isDisabled()).toBe(true);
      await looksRight(tab, 'dialog-gain');
      await tab.confirm('Apply change', 'Open to all staff');
      await tab.saved();
      expect(await lastEvent(admin)).toMatchObject({ type: 'RbacChanged', reason: 'Open to all staff' });

      const email = uniqueEmail();
      await tab.go('/users');
      await tab.press('Create user');
      await tab.field('Email').fill(email);
      await tab.press('Create');
      expect(await gained(tab)).toContain(email);
      await tab.field('Reason').and(tab.page.locator(':focus')).waitFor();
      await tab.press('Back');
      expect(await tab.field('Email').inputValue()).toBe(email);
      expect(await admin.list('/users', { q: email })).toEqual([]);
      await tab.press('Cancel');
    });

    it('asks about widenings that give nobody a scope', async () => {
      const { tab, admin } = stage;
      const [api, app, user] = await Promise.all([
        admin.createApi(),
        createWebApp(admin),
        createUser(admin, { password: undefined }),
      ]);
      const asks = async (about: RegExp) => {
        await tab.press('Update');
        expect(await tab.dialog.innerText()).toMatch(about);
        await tab.confirm('Apply change');
        await tab.saved();
      };
      await tab.go(`/apis/${api.id}`);
      await tab.field('Allow Token Exchange').check();
      await asks(/gives access.*can exchange/s);
      await tab.go(`/apps/${app.clientId}`);
      await tab.field(/^Client credentials/).check();
      await tab.field('Redirect URIs').fill(`${app.redirectUris[0]}\nhttps://new.example.com/`);
      // Scrolling closes a list of options, so the field is brought into view first.
      await tab.page.getByRole('combobox', { name: 'Serves' }).click();
      await tab.pick('Serves', api.identifier);
      await asks(
        /Added to its grant types.*Added to its redirect URIs: https:..new.*Added to the APIs that it serves/s,
      );
      await tab.go(`/users/${user.id}`);
      await tab.press('Link an identity');
      await tab.field('Issuer').fill('https://idp.example.com');
      await tab.field('Subject').fill(user.id);
      await asks(/Added to the linked identities/);
    });

    it('assigns a role to many users at once, and shows their access and the API’s roles, also in the past', async () => {
      const { tab, admin } = stage;
      const team = uniqueName('team');
      const api = await admin.createApi(['read', 'write'], { name: 'Tickets', rbac: true });
      const app = await createWebApp(admin, [attachment(api, 'read')]);
      const [holder, ...others] = await Promise.all(
        [1, 2, 3].map((number) => createUser(admin, { email: `${team}-${number}@example.com`, password: undefined })),
      );
      const role = await giveRole(admin, holder!, [attachment(api, 'read', 'write')]);
      await tab.go(`/roles/${role.id}/users`);
      await tab.press('Assign users');
      await tab.field('Find users').fill(team);
      await tab.press('Select all shown');
      await tab.sees('2 users chosen');
      await looksRight(tab, 'dialog-assign-users');
      await tab.press('Assign');
      expect((await gained(tab)).match(/team-\w+-\d/g)?.sort()).toEqual([`${team}-2`, `${team}-3`]);
      const [request] = await Promise.all([
        tab.page.waitForRequest(/roles\/\w+\/users$/),
        tab.confirm('Assign to 2 users'),
      ]);
      expect(request.postDataJSON().userIds.sort()).toEqual(others.map(({ id }) => id).sort());
      // While the dialog is open, it would hold up the move to the next screen.
      await tab.dialog.waitFor({ state: 'detached' });
      await tab.showsRows(3);

      const [access, roles] = [`/users/${others[0]!.id}/access?q=${api.identifier}`, `/apis/${api.id}/roles`];
      const row = new RegExp(`Tickets.*read.*through no app: write.*${role.name}.*${app.name}`);
      await tab.go(access);
      await tab.page.getByRole('row', { name: row }).waitFor();
      await looksRight(tab, 'user-access');
      await tab.go(roles);
      await tab.link(role.name).waitFor();
      await looksRight(tab, 'api-roles');

      const { revision } = await lastEvent(admin);
      bodyOf(await admin.delete(`/roles/${role.id}`), 204);
      await tab.go(roles);
      await tab.sees('No role has a scope of this API');
      await tab.go(`${roles}?at=${revision}`);
      await tab.link(role.name).waitFor();
      await tab.go(`${access}&at=${revision}`);
      await tab.page.getByRole('row', { name: row }).waitFor();
    });
  });
}
