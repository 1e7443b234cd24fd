import { QueryClientProvider } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import { createBrowserRouter, RouterProvider } from 'react-router';
import { queryClient } from './data/queries.js';
import { ROUTES } from './routes.js';
import { CONSOLE_PATH } from './session/issuer.js';
import { startUp } from './session/start-up.js';
import { PopupDone, SignInFailed, UntilSignedOut } from './shell/session-screens.js';
import { applyTheme, storedTheme } from './shell/theme.js';
import './styles/index.css';

async function firstScreen(): Promise<ReactNode> {
  try {
    const outcome = await startUp();
    if (outcome === 'leaving') return null;
    if (outcome === 'popup') return <PopupDone />;
  } catch (error) {
    return <SignInFailed error={error} />;
  }
  return (
    <QueryClientProvider client={queryClient}>
      <UntilSignedOut>
        <RouterProvider router={createBrowserRouter(ROUTES, { basename: CONSOLE_PATH })} />
      </UntilSignedOut>
    </QueryClientProvider>
  );
}

applyTheme(storedTheme());
createRoot(document.getElementById('root') as HTMLElement).render(await firstScreen());
