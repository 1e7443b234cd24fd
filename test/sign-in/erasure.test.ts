import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { adminOf, uniqueName } from '../support/admin-client.js';
import { authorize, getCode, refresh, signIn, type Tokens, userinfo } from '../support/code-flow.js';
import { bodyOf } from '../support/http.js';
import { filesIn, recoverText } from '../support/recovery.js';
import { expectOAuthError, expectProblem } from '../support/refusals.js';
import { kindOf, type UserAgent } from '../support/user-agent.js';
import { createUser, uniqueEmail, type User } from '../support/users.js';
import { Setting } from './setting.js';

const the = new Setting();
// Enough for the table of keys to split its pages, which leaves copies of rows behind.
const CROWD = 150;

const users: User[] = [];
let erased: User[];
let kept: User;
let active: User;
let facts: string[];
let browser: UserAgent;
let tokens: Tokens;
let code: string;
let revisionBefore: number;

function recover(...whose: User[]): string {
  const { dataDir } = the.server;
  const masterKey = readFileSync(join(dataDir, 'master.key'), 'utf8');
  return recoverText(
    filesIn(dataDir),
    masterKey,
    whose.map(({ id }) => id),
  );
}

const foundIn = (text: string, sought: string[]) => sought.filter((each) => text.includes(each));

function expectOnlyOthersRecoverable(): void {
  const text = recover(...erased, kept);
  expect(foundIn(text, [...facts, kept.email, kept.name])).toEqual([kept.email, kept.name]);
  const digests = (['hex', 'base64url'] as const).map((form) => createHash('sha256').update(active.email).digest(form));
  expect(foundIn(text, digests)).toEqual([]);
}

beforeAll(async () => {
  for (let count = 0; count < CROWD; count++) {
    users.push(await createUser(the.admin, { name: uniqueName('Name'), ...(count !== 40 && { password: undefined }) }));
  }
  [active, kept] = [users[40]!, users[41]!];
  erased = users.filter((_, index) => index % 20 === 0 || index === CROWD - 1);
  const changes = {
    email: uniqueEmail(),
    name: uniqueName('Renamed'),
    identities: [{ issuer: 'https://idp.example.com', subject: uniqueName('subject') }],
  };
  facts = [
    ...erased.flatMap(({ email, name }) => [email, name]),
    changes.email,
    changes.name,
    changes.identities[0]!.subject,
  ];
  bodyOf(await the.admin.patch(`/users/${active.id}`, changes, { 'idempotency-key': 'a-change' }));
  Object.assign(active, changes);

  browser = the.newBrowser();
  const app = await the.newApp({ requireConsent: true });
  await browser.submit(await authorize(browser, app), { email: active.email, password: 'not the password' });
  code = await getCode(browser, app, active, { scope: 'openid email profile', login_hint: active.email });
  tokens = await signIn(browser, the.app, active, { scope: 'openid email profile' });
  revisionBefore = await the.admin.revision();
});

describe('before an erasure', () => {
  it('the master key recovers every email and name from the files', () => {
    const text = recover(...erased);
    expect(foundIn(text, facts)).toEqual(facts);
    expect(text).toContain('$argon2id$');
  });

  it('without keys, the files and the log show no personal data, code, token or cookie', () => {
    const secrets = [...facts, active.password, '$argon2', code, tokens.refresh_token, ...browser.cookies.values()];
    expect(foundIn(recover() + the.server.stderr, secrets)).toEqual([]);
  });
});

describe('after an erasure', () => {
  beforeAll(async () => {
    for (const { id } of erased) bodyOf(await the.admin.delete(`/users/${id}`), 204);
  });

  it('the same recovery finds nothing of those users, while the server still runs', expectOnlyOthersRecoverable);

  it('their sessions and tokens are dead', async () => {
    expect(kindOf(await authorize(browser, the.app))).toBe('sign-in');
    expectOAuthError(await refresh(the.server, the.app, tokens.refresh_token), 'invalid_grant');
    expect((await userinfo(the.server, tokens.access_token)).status).toBe(401);
  });

  it('the past no longer names them', async () => {
    expectProblem(await the.admin.get(`/users/${active.id}`), 404);
    const past = await the.admin.list('/users', { at: String(revisionBefore) });
    expect(past).toContainEqual(expect.objectContaining({ id: active.id, email: null, name: null }));
    expect(foundIn(JSON.stringify([past, await the.admin.eventsAfter(0)]), facts)).toEqual([]);
  });

  it('the chain verifies, so that a node starts on it after a crash, and still nothing is recovered', async () => {
    await the.server.kill();
    expectOnlyOthersRecoverable();
    await the.server.restart();
    the.admin = await adminOf(the.server);
    expect((await the.admin.read(`/users/${kept.id}`)).email).toBe(kept.email);
    expect(await the.admin.revision()).toBeGreaterThanOrEqual(revisionBefore + erased.length);
  });

  it('the email is free for a new user, who inherits nothing', async () => {
    const successor = await createUser(the.admin, { email: active.email });
    expect(successor.id).not.toBe(active.id);
    expect(await the.admin.list(`/users/${successor.id}/grants`)).toEqual([]);
  });
});
