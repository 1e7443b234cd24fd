import { type ReactNode, useEffect, useRef, useState } from 'react';
import { useLocation } from 'react-router';
import type { DryRunView } from '../../audit/dry-run.js';
import { LIMITS } from '../../domain/limits.js';
import { createStore, useStore } from '../state/store.js';
import { Button } from '../ui/button.js';
import { Modal } from '../ui/modal.js';
import { DryRunSummary } from './dry-run-summary.js';
import { TextField } from './fields.js';
import { Form } from './form.js';

export interface Confirmation {
  title: string;
  action: string;
  /** The label of the button that declines. */
  cancel?: string;
  consequence?: string;
  /** A sentence for each thing that is given or taken. */
  effects?: readonly string[];
  /** It needs a reason like any change of access, but its button is not drawn as dangerous. */
  onlyGives?: boolean;
  /** What must be typed to go ahead. */
  typedName?: string;
  /** For a change that leaves access as it is. Its button is not drawn as dangerous either. */
  isReasonOptional?: boolean;
}

interface Question extends Confirmation {
  dryRun: DryRunView;
  answer: (consent?: { reason: string }) => void;
}

const asked = createStore<Question | undefined>(undefined);

/** Resolves to undefined if the user declines. */
export function askToConfirm(dryRun: DryRunView, confirmation: Confirmation): Promise<{ reason: string } | undefined> {
  asked.get()?.answer();
  return new Promise((resolve) => {
    const answer: Question['answer'] = (consent) => {
      asked.set(undefined);
      resolve(consent);
    };
    asked.set({ ...confirmation, dryRun, answer });
  });
}

export function ConfirmationHost(): ReactNode {
  const question = useStore(asked);
  const { key } = useLocation();
  // Navigating away counts as declining.
  useEffect(() => () => asked.get()?.answer(), [key]);
  return question && <ConfirmationDialog {...question} />;
}

function ConfirmationDialog({
  title,
  action,
  cancel = 'Cancel',
  consequence,
  effects = [],
  onlyGives,
  typedName,
  isReasonOptional,
  dryRun,
  answer,
}: Question): ReactNode {
  const [reason, setReason] = useState('');
  const [typed, setTyped] = useState('');
  const reasonField = useRef<HTMLInputElement>(null);
  // `autoFocus` comes too early over another dialog, which takes the focus back.
  useEffect(() => reasonField.current?.focus(), []);
  const isReady = (isReasonOptional || reason.trim() !== '') && (typedName === undefined || typed.trim() === typedName);
  return (
    <Modal title={title} onClose={() => answer()}>
      {consequence && <p>{consequence}</p>}
      {effects.length > 0 && (
        <ul className="effects">
          {effects.map((sentence) => (
            <li key={sentence}>{sentence}</li>
          ))}
        </ul>
      )}
      <DryRunSummary dryRun={dryRun} />
      <Form className="stack confirmation" onSubmit={() => isReady && answer({ reason })}>
        <TextField
          label={isReasonOptional ? 'Reason (optional)' : 'Reason'}
          ref={reasonField}
          required={!isReasonOptional}
          maxLength={LIMITS.descriptionLength}
          placeholder={onlyGives ? 'Why is this access needed?' : undefined}
          value={reason}
          onChange={setReason}
          hint="It stays in the ledger for ever, so keep personal data out of it."
        />
        {typedName !== undefined && (
          <TextField label={`Type “${typedName}” to confirm`} required value={typed} onChange={setTyped} />
        )}
        <footer>
          <Button onClick={() => answer()}>{cancel}</Button>
          <Button kind={isReasonOptional || onlyGives ? 'primary' : 'danger'} type="submit" disabled={!isReady}>
            {action}
          </Button>
        </footer>
      </Form>
    </Modal>
  );
}
