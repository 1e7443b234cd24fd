import { type ReactNode, useState } from 'react';
import { useNavigate } from 'react-router';
import type { AppView } from '../../views/apps.js';
import { type Choice, Radios } from '../forms/choices.js';
import { useCommand } from '../forms/command.js';
import { useDraft } from '../forms/draft.js';
import { linesOf, TextArea, TextField } from '../forms/fields.js';
import { type Closable, FormDialog } from '../forms/form-dialog.js';
import { pathOf } from '../state/address.js';
import { SecretDialog } from './secret-dialog.js';

const PRESETS = {
  service: { type: 'confidential', grantTypes: ['client_credentials'] },
  web: { type: 'confidential', grantTypes: ['authorization_code', 'refresh_token'] },
  public: { type: 'public', grantTypes: ['authorization_code', 'refresh_token'] },
} satisfies Record<string, Pick<AppView, 'type' | 'grantTypes'>>;
type Preset = keyof typeof PRESETS;

const KINDS: Choice<Preset>[] = [
  { value: 'service', label: 'Machine to machine', hint: 'A backend or a job that acts for itself, with a secret.' },
  { value: 'web', label: 'Web app', hint: 'Signs users in from a server that can keep a secret.' },
  { value: 'public', label: 'Single-page or native app', hint: 'Signs users in with PKCE, and has no secret.' },
];

type Created = AppView & { clientSecret?: string };

export function CreateApp({ onClose }: Closable): ReactNode {
  const [runner, navigate] = [useCommand(), useNavigate()];
  const [{ name, kind, redirectUris }, bind] = useDraft<{ name: string; kind: Preset; redirectUris: string }>(
    { name: '', kind: 'service', redirectUris: '' },
    runner.clearErrors,
  );
  const [created, setCreated] = useState<Created>();
  const open = ({ clientId }: Created): void => void navigate(pathOf('app', clientId));
  if (created?.clientSecret)
    return <SecretDialog clientId={created.clientId} secret={created.clientSecret} onClose={() => open(created)} />;

  const body = { name, ...PRESETS[kind], ...(kind !== 'service' && { redirectUris: linesOf(redirectUris) }) };
  const create = (): void =>
    runner.run<Created>({
      method: 'POST',
      path: '/apps',
      body,
      done: 'App created.',
      onDone: (app) => (app.clientSecret ? setCreated(app) : open(app)),
    });
  return (
    <FormDialog title="Create app" action="Create" runner={runner} onSubmit={create} onClose={onClose}>
      <TextField
        label="Name"
        autoFocus
        placeholder="order-service"
        hint="Unique, and safe in a URL."
        {...bind('name')}
      />
      <Radios label="Kind" choices={KINDS} {...bind('kind')} />
      {kind !== 'service' && (
        <TextArea
          label="Redirect URIs"
          rows={2}
          placeholder="https://app.example.com/callback"
          hint="One on each line."
          {...bind('redirectUris')}
        />
      )}
    </FormDialog>
  );
}
