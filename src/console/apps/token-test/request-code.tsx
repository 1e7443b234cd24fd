import { type ReactNode, useState } from 'react';
import type { TokenRequest } from '../../data/token-endpoint.js';
import { Switch } from '../../forms/fields.js';
import { Button } from '../../ui/button.js';
import { Section } from '../../ui/page.js';
import { Snippet } from '../../ui/values.js';
import { type Language, TOKEN_SNIPPETS } from './snippets.js';

const LANGUAGES = Object.keys(TOKEN_SNIPPETS) as Language[];

export function RequestCode({ request, secret = '' }: { request: TokenRequest; secret?: string }): ReactNode {
  const [language, setLanguage] = useState<Language>('curl');
  const [showsSecret, setShowsSecret] = useState(false);
  return (
    <Section
      title="Ask from your code"
      about="The request to copy. It reads the secret from the environment variable CLIENT_SECRET."
    >
      <div className="segments" role="group" aria-label="Language">
        {LANGUAGES.map((each) => (
          <Button key={each} aria-pressed={each === language} onClick={() => setLanguage(each)}>
            {each}
          </Button>
        ))}
      </div>
      <Snippet title={language} code={TOKEN_SNIPPETS[language](request, showsSecret ? secret : undefined)} />
      {secret !== '' && (
        <Switch
          label="Put the secret in the code"
          hint="For a quick try. Keep it out of repositories and shell histories."
          value={showsSecret}
          onChange={setShowsSecret}
        />
      )}
    </Section>
  );
}
