import type { ReactNode } from 'react';
import { Button } from '../ui/button.js';
import { useNavigate } from 'react-router';
import type { MadeProposal } from '../../commands/propose.js';
import { pathOf } from '../state/address.js';
import { createStore, useStore } from '../state/store.js';
import { Modal } from '../ui/modal.js';
import { Notice } from '../ui/notice.js';
import { formatTime } from '../ui/values.js';
import { CopyField } from './fields.js';
import { DISCARD_EDITS } from './leave-guard.js';

const made = createStore<MadeProposal | undefined>(undefined);

export const showMadeProposal = (proposal: MadeProposal): void => made.set(proposal);

/** Escape does not close it: its secrets cannot be shown again. */
export function MadeProposalHost(): ReactNode {
  const [proposal, navigate] = [useStore(made), useNavigate()];
  if (!proposal) return null;
  const open = (): void => {
    made.set(undefined);
    void navigate(pathOf('proposal', proposal.id), { state: DISCARD_EDITS });
  };
  return (
    <Modal title="Approval requested">
      <p>Another administrator can now approve it under Approvals. It expires {formatTime(proposal.expiresAt)}.</p>
      {proposal.secrets.length > 0 && (
        <Notice tone="warning">
          Copy this now: it is shown only to you, and only this once. It works when the proposal is approved.
        </Notice>
      )}
      {proposal.secrets.map(({ clientId, clientSecret, url, secret }, index) => (
        <CopyField
          key={index}
          label={clientId ? `Client secret of ${clientId}` : url ? 'Password link' : 'Signing secret'}
          value={clientSecret ?? url ?? secret ?? ''}
        />
      ))}
      <footer>
        <Button kind="primary" onClick={open}>
          Go to the proposal
        </Button>
      </footer>
    </Modal>
  );
}
