import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { Route } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Filters } from '../audit/filters.js';
import { ScopeField } from '../audit/scope-field.js';
import { asProblem, call } from '../data/admin-api.js';
import { TextArea } from '../forms/fields.js';
import { Form } from '../forms/form.js';
import { MomentField } from '../forms/moment-field.js';
import { APIS, APPS, USERS } from '../forms/picker-sources.js';
import { Picker } from '../forms/picker.js';
import { useQueryParams } from '../state/address.js';
import { Button } from '../ui/button.js';
import { Page, Tabs } from '../ui/page.js';
import { Empty, Failed, Loading } from '../ui/states.js';
import { Suggestion } from './suggestion.js';
import { type Answer, Verdict } from './verdict.js';

export function ExplainPage(): ReactNode {
  const [{ suggest }] = useQueryParams('suggest');
  return (
    <Page title="Explain" about="Why each scope is issued or dropped, from the same rules that decide real tokens.">
      <Tabs base="/explain" tabs={{ Request: suggest ? <Suggestion /> : <ByRequest />, Token: <ByToken /> }} />
    </Page>
  );
}

function useExplanation(question: Record<string, string>, enabled: boolean): UseQueryResult<Answer> {
  const body = Object.fromEntries(Object.entries(question).filter(([, value]) => value !== ''));
  return useQuery({
    queryKey: ['explain', body],
    queryFn: ({ signal }) => call<Answer>('/audit/explain', { method: 'POST', body, signal }),
    enabled,
  });
}

function Outcome({ query, invitation }: { query: UseQueryResult<Answer>; invitation: string }): ReactNode {
  if (query.error) return null;
  if (query.data) return <Verdict answer={query.data} />;
  return (
    <div className="panel">
      {query.isLoading ? (
        <Loading />
      ) : (
        <Empty icon={Route} title="Nothing to explain yet">
          {invitation}
        </Empty>
      )}
    </div>
  );
}

function ByRequest(): ReactNode {
  const [question, setQuestion] = useQueryParams('clientId', 'resource', 'userId', 'scope', 'at');
  const query = useExplanation(question, question.clientId !== '');
  const ask = (next: typeof question): void =>
    JSON.stringify(next) === JSON.stringify(question) ? void query.refetch() : setQuestion(next);
  return (
    <>
      <Filters values={question} required="clientId" action="Explain" error={query.error} onApply={ask}>
        {(bind) => (
          <>
            <Picker label="App" source={APPS} acceptsText {...bind('clientId')} />
            <Picker
              label="API"
              source={{ ...APIS, placeholder: 'The app’s default audiences' }}
              acceptsText
              {...bind('resource')}
            />
            <Picker
              label="User"
              source={{ ...USERS, placeholder: 'None: the app itself' }}
              acceptsText
              {...bind('userId')}
            />
            <ScopeField
              label="Requested scopes"
              separator=" "
              audience={bind('resource').value}
              placeholder="All that are allowed"
              {...bind('scope')}
            />
            <MomentField label="As of (now, if empty)" {...bind('at')} />
          </>
        )}
      </Filters>
      {query.error && (
        <div className="panel">
          <Failed error={query.error} retry={query.refetch} />
        </div>
      )}
      <Outcome
        query={query}
        invitation={
          question.userId
            ? 'Choose the app that this user signs in to, and an API.'
            : 'Choose an app and an API, and a user if the app acts for one.'
        }
      />
    </>
  );
}

/** A token is a credential, so unlike a question it stays out of the address. */
function ByToken(): ReactNode {
  const [typed, setTyped] = useState('');
  const [token, setToken] = useState('');
  const query = useExplanation({ token }, token !== '');
  const pasted = typed.trim().replace(/^Bearer\s+/i, '');
  return (
    <>
      <Form
        className="panel padded stack"
        problem={query.error ? asProblem(query.error) : undefined}
        onSubmit={() => (pasted === token ? void query.refetch() : setToken(pasted))}
      >
        <TextArea
          label="Access token"
          name="token"
          rows={4}
          placeholder="eyJ…"
          hint="It is explained as of the revision it was issued at, however old it is."
          value={typed}
          onChange={setTyped}
        />
        <div>
          <Button kind="primary" type="submit" disabled={!pasted}>
            Explain
          </Button>
        </div>
      </Form>
      <Outcome query={query} invitation="Paste an access token that Grantbook issued." />
    </>
  );
}
