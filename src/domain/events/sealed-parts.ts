// Users and proposals each have a key of their own, which seals the `personal` of their events.

interface EventBody {
  type: string;
  data: object;
}

const ERASING = ['UserErased', 'ProposalApproved', 'ProposalRejected', 'ProposalWithdrawn', 'ProposalExpired'];

function ownerOf(data: object): string {
  const { userId, proposalId } = data as { userId?: string; proposalId?: string };
  return String(userId ?? proposalId);
}

/** Whose key seals part of this event, if anyone's. */
export const personalDataOwner = ({ data }: { data: object }): string | undefined =>
  'personal' in data ? ownerOf(data) : undefined;

export const keyCreatedBy = ({ type, data }: EventBody): string | undefined =>
  type === 'UserCreated' || type === 'ProposalMade' ? ownerOf(data) : undefined;

export const keyErasedBy = ({ type, data }: EventBody): string | undefined =>
  ERASING.includes(type) ? ownerOf(data) : undefined;

/** Without what is secret, even in sealed or hashed form. */
export function withoutSecrets(data: object): Record<string, unknown> {
  const { digest, privateKey, clientSecret, secret, ...shown } = data as Record<string, unknown>;
  return shown;
}
