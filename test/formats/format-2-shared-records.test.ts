import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { accountChangesOn } from '../../src/commands/account-changes.js';
import { masterKeyPath, readMasterKeyFile } from '../../src/keyring/master-key.js';
import { serveAccountChanges } from '../../src/server/account-relay.js';
import { VisibilityWatch } from '../../src/server/background/visibility-watch.js';
import { SqliteGrantStore } from '../../src/stores/grants/sqlite.js';
import { openNode, sqliteStore } from '../support/in-process.js';
import { tempDir } from '../support/temp-dir.js';

// Only nodes that share Redis write these records. Their keys and values are the same in any grant store.
const { madeAt, revision, userId, sightings, request, taken, answer } = JSON.parse(
  readFileSync(join(__dirname, '2', 'shared-records.json'), 'utf8'),
);

let node: Awaited<ReturnType<typeof openNode>>;
let store: SqliteGrantStore;

beforeAll(async () => {
  const folder = tempDir();
  cpSync(join(__dirname, '2'), folder, { recursive: true });
  node = await openNode(sqliteStore(join(folder, 'default.ledger.db')), readMasterKeyFile(masterKeyPath(folder))!);
  store = new SqliteGrantStore(join(folder, 'shared.db'));
});

afterAll(async () => {
  jest.restoreAllMocks();
  await Promise.all([store.close(), node.store.close()]);
});

it('remembers when a revision reached the read models', async () => {
  jest.spyOn(Date, 'now').mockReturnValue(madeAt + 3_600_000);
  await store.change({ put: [sightings] });
  const readModels: any = { current: () => node.readModels.current() };
  const watch = new VisibilityWatch({ ledger: node.ledger, readModels, grants: () => store });
  await watch.check();
  expect(watch.visibleAt(revision)).toBe(madeAt);
});

it('makes the account change that a tokens node asked for, and answers as that node expects', async () => {
  jest.spyOn(Date, 'now').mockReturnValue(madeAt);
  const hasSecondFactor = () => Boolean(node.ledger.history.now().get('user', userId)!.personal!.secondFactor);
  expect(hasSecondFactor()).toBe(true);
  await store.change({ put: [request] });
  await serveAccountChanges({ configuration: node.readModels, grants: () => store }, accountChangesOn(node.loop));
  expect(hasSecondFactor()).toBe(false);

  const opened = (value: string) => {
    const { sealed, ...record } = JSON.parse(value);
    return {
      ...record,
      content: node.ledger.keys.tenantKey.open(sealed, `${answer.key}/${record.expiresAt}`).toString(),
    };
  };
  const [left, mark, reply] = await store.read([request.key, taken.key, answer.key]);
  expect([left, mark, opened(reply!)]).toEqual([undefined, taken.value, opened(answer.value)]);
});
