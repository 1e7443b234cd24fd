import { type Fields, fieldsIn, listIn, textIn, textsIn } from '../values.js';

/** Works out a user's realm roles as Keycloak does: their own, their groups' and those groups' parents', and composites. */
export class RealmRoles {
  private readonly ofGroup = new Map<string, string[]>();
  private readonly parts = new Map<string, string[]>();

  constructor(realm: Fields) {
    for (const { name, composites } of listIn(fieldsIn(realm.roles).realm).map(fieldsIn))
      this.parts.set(textIn(name) ?? '', textsIn(fieldsIn(composites).realm));

    const pending = listIn(realm.groups).map((group) => ({ group: fieldsIn(group), parent: '' }));
    for (const { group, parent } of pending) {
      const path = textIn(group.path) ?? `${parent}/${textIn(group.name)}`;
      this.ofGroup.set(path, [...new Set([...(this.ofGroup.get(parent) ?? []), ...textsIn(group.realmRoles)])]);
      for (const child of listIn(group.subGroups)) pending.push({ group: fieldsIn(child), parent: path });
    }
  }

  /** Nothing for a group that the file does not define. */
  rolesOfGroup(path: string): string[] | undefined {
    return this.ofGroup.get(path.startsWith('/') ? path : `/${path}`);
  }

  withComposites(names: readonly string[]): string[] {
    const all = new Set(names);
    // A set's iterator also visits what is added meanwhile, and each name only once.
    for (const name of all) for (const part of this.parts.get(name) ?? []) all.add(part);
    return [...all];
  }
}

/** Every user has these, for Keycloak's own features. */
export const isKeycloakRole = (name: string): boolean =>
  name === 'offline_access' || name === 'uma_authorization' || name.startsWith('default-roles-');
