import { type AdminClient, adminOf, type Api, type App, attachment } from '../support/admin-client.js';
import { Clock } from '../support/clock.js';
import { callbackOf, REDIRECT_URI, STATE } from '../support/code-flow.js';
import { type Server, type ServerOptions, startServer } from '../support/server.js';
import { kindOf, type Page, UserAgent } from '../support/user-agent.js';
import { createUser, createWebApp, type User } from '../support/users.js';

/** What the tests of one file share. A test that changes an entity creates its own. */
export class Setting {
  readonly clock = new Clock();
  server!: Server;
  admin!: AdminClient;
  /** Has the scopes read, write and delete. */
  api!: Api;
  /** Confidential, and attached with read and write. */
  app!: App;
  user!: User;

  constructor(options: ServerOptions = {}) {
    beforeAll(async () => {
      this.server = await startServer({ ...options, env: { ...this.clock.env, ...options.env } });
      this.admin = await adminOf(this.server);
      this.api = await this.admin.createApi(['read', 'write', 'delete']);
      this.app = await this.newApp();
      this.user = await createUser(this.admin, { name: 'Ada Lovelace', emailVerified: true });
    });
  }

  newApp(fields: object = {}): Promise<App> {
    const defaults = { defaultAudiences: [this.api.identifier] };
    return createWebApp(this.admin, [attachment(this.api, 'read', 'write')], { ...defaults, ...fields });
  }

  newBrowser(): UserAgent {
    return new UserAgent(this.server);
  }

  async letPass(seconds: number): Promise<void> {
    this.clock.advance(seconds);
    this.admin = await adminOf(this.server);
  }

  /** RFC 6749 section 4.1.2.1, with the `iss` of RFC 9207. */
  expectErrorAtApp(page: Page, error: string): void {
    expect(callbackOf(page)).toEqual({
      error,
      error_description: expect.stringMatching(/^[ !#-[\]-~]+$/),
      state: STATE,
      iss: this.server.issuer,
    });
    expect(page.headers.location!.split('?')[0]).toBe(REDIRECT_URI);
  }
}

export function expectErrorPage(page: Page, status = 400): void {
  expect(kindOf(page)).toBe(String(status));
  expect(page.headers['content-type']).toMatch(/^text\/html/);
  expect(page.text).not.toContain('<form');
}
