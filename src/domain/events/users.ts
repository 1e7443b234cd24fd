import type { PersonalData, User } from '../entities.js';
import type { Topic } from './topic.js';

type OfUser<Data = unknown> = { userId: string } & Data;

/** The ledger seals `personal` under the user's key, and reads it back as null once that key is gone. */
type Personal<Field extends keyof PersonalData> = OfUser<{ personal: Pick<PersonalData, Field> | null }>;

export interface UserEvents {
  /** `imported`: the id or the password hash came from another server. Such an event has version 2. */
  UserCreated: Personal<Exclude<keyof PersonalData, 'attributes'>> & { emailVerified: boolean; imported?: true };
  UserEmailChanged: Personal<'email'>;
  UserRenamed: Personal<'name'>;
  UserIdentitiesChanged: Personal<'identities'>;
  UserAttributesChanged: Personal<'attributes'>;
  UserPasswordChanged: Personal<'passwordHash'>;
  EmailVerificationChanged: OfUser<{ emailVerified: boolean }>;
  RoleAssigned: OfUser<{ roleId: string }>;
  RoleUnassigned: OfUser<{ roleId: string }>;
  UserDisabled: OfUser;
  UserEnabled: OfUser;
  UserErased: OfUser;
}

function withPersonal(user: User, { personal }: { personal: Partial<PersonalData> | null }): Pick<User, 'personal'> {
  return { personal: user.personal && personal && { ...user.personal, ...personal } };
}

export const userTopic: Topic<'user', UserEvents, 'UserCreated'> = {
  kind: 'user',
  idOf: ({ userId }) => userId,
  create: {
    UserCreated: ({ personal, emailVerified }, { revision }) => ({
      personal,
      emailVerified,
      passwordChangedAt: null,
      linkedSince: revision,
      roleIds: [],
      disabled: false,
      validFrom: revision,
    }),
  },
  change: {
    UserEmailChanged: withPersonal,
    UserRenamed: withPersonal,
    UserAttributesChanged: withPersonal,
    UserIdentitiesChanged: (user, data, { revision }) => ({ ...withPersonal(user, data), linkedSince: revision }),
    UserPasswordChanged: (user, data, { revision, at }) => ({
      ...withPersonal(user, data),
      passwordChangedAt: at,
      validFrom: revision,
    }),
    EmailVerificationChanged: (_, { emailVerified }) => ({ emailVerified }),
    RoleAssigned: ({ roleIds }, { roleId }) => ({ roleIds: roleIds.concat(roleId) }),
    RoleUnassigned: ({ roleIds }, { roleId }) => ({ roleIds: roleIds.filter((id) => id !== roleId) }),
    UserDisabled: (_user, _data, { revision }) => ({ disabled: true, validFrom: revision }),
    UserEnabled: () => ({ disabled: false }),
    UserErased: () => null,
  },
};
