import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type AdminClient, adminOf } from '../support/admin-client.js';
import { Clock } from '../support/clock.js';
import { type Server, startServer } from '../support/server.js';
import { tempDir } from '../support/temp-dir.js';
import { UserAgent } from '../support/user-agent.js';

/** Each folder is a data folder as a release left it, holding every event type of its format. Never make one afresh. */
export class FormatFixture {
  readonly folder: string;
  readonly expected: any;
  readonly clock = new Clock();
  server!: Server;
  admin!: AdminClient;

  /** It is served a few seconds after it was made, when its tokens and codes still live. */
  constructor(format: string) {
    this.folder = join(__dirname, format);
    this.expected = JSON.parse(readFileSync(join(this.folder, 'expected.json'), 'utf8'));
    beforeAll(async () => {
      const { madeAt, issuer, admin } = this.expected;
      const dataDir = tempDir();
      cpSync(this.folder, dataDir, { recursive: true });
      this.clock.advance(Math.round((Date.parse(madeAt) - Date.now()) / 1000) + 2);
      this.server = await startServer({ dataDir, env: { ...this.clock.env, GRANTBOOK_ISSUER: issuer } });
      this.admin = await adminOf(this.server, admin);
    });
  }

  browserWith(cookies: Record<string, string>): UserAgent {
    const browser = new UserAgent(this.server);
    for (const [name, value] of Object.entries(cookies)) browser.cookies.set(name, value);
    return browser;
  }
}
