import type { ReactNode } from 'react';
import { Dialog, Heading, ModalOverlay, Modal as Window } from 'react-aria-components';

interface Props {
  title: string;
  /** Without it, Escape does nothing. A click outside never closes it, as that would lose what was typed. */
  onClose?: () => void;
  children: ReactNode;
}

export function Modal({ title, onClose, children }: Props): ReactNode {
  return (
    <ModalOverlay isOpen className="overlay" isKeyboardDismissDisabled={!onClose} onOpenChange={onClose}>
      <Window className="modal">
        <Dialog className="stack">
          <Heading slot="title">{title}</Heading>
          {children}
        </Dialog>
      </Window>
    </ModalOverlay>
  );
}
