import { ADMIN_AUDIENCE } from '../../domain/built-ins.js';

const FIRST_QUERY = `{
  apis(limit: 20) {
    items {
      name
      identifier
      apps {
        items {
          name
        }
      }
    }
  }
}
`;

export function explorerPage(path: string): string {
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8" />
    <meta name="viewport" content="width=device-width, initial-scale=1" />
    <title>Grantbook GraphQL</title>
    <link rel="icon" href="data:," />
    <link rel="stylesheet" href="${path}/graphiql.css" />
    <style>
      body { margin: 0; height: 100vh; display: flex; flex-direction: column; }
      body > header { display: flex; gap: 12px; align-items: center; padding: 10px 16px; background: #1f2937; color: #fff; font: 14px system-ui, sans-serif; }
      #token { flex: 1; min-width: 0; padding: 6px 8px; font: inherit; }
      #explorer { flex: 1; min-height: 0; }
    </style>
  </head>
  <body>
    <header>
      <label for="token">Access token</label>
      <input id="token" type="password" autocomplete="off" placeholder="Paste a token for the audience ${ADMIN_AUDIENCE}" />
    </header>
    <noscript>The explorer needs JavaScript.</noscript>
    <main id="explorer"></main>
    <script src="${path}/graphiql.js"></script>
    <script src="${path}/start.js"></script>
  </body>
</html>
`;
}

export const START_SCRIPT = `const endpoint = document.currentScript.src.replace('/start.js', '');
const token = document.querySelector('#token');
self.MonacoEnvironment = { getWorkerUrl: (_module, label) => endpoint + '/' + label + '.worker.js' };

async function fetcher(operation, options) {
  const headers = new Headers(options?.headers);
  const bearer = token.value.replace(/^\\s*bearer\\s|[\\s"]/gi, '');
  if (bearer) headers.set('authorization', 'Bearer ' + bearer);
  headers.set('content-type', 'application/json');
  return (await fetch(endpoint, { method: 'POST', headers, body: JSON.stringify(operation) })).json();
}

YogaGraphiQL.renderYogaGraphiQL(document.querySelector('#explorer'), {
  fetcher,
  title: 'Grantbook',
  defaultQuery: ${JSON.stringify(FIRST_QUERY)},
  // A query may hold a password, so it stays out of the address bar and ends with the tab.
  onEditQuery() {},
  storage: sessionStorage,
  shouldPersistHeaders: false,
});

// The schema needs the token too.
token.addEventListener('input', () => document.querySelector('[aria-label^="Re-fetch"]').click());
`;
