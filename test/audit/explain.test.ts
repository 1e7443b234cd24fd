import { Setting } from '../sign-in/setting.js';
import { type Api, type App, attachment, revisionOf } from '../support/admin-client.js';
import { signIn } from '../support/code-flow.js';
import { bodyOf, send } from '../support/http.js';
import { expectProblem } from '../support/refusals.js';
import { claimsOf, getToken, headerOf } from '../support/tokens.js';
import { createUser, type User } from '../support/users.js';
import { waitFor } from '../support/wait-for.js';

const the = new Setting();
const ask = (question: object) => the.admin.post('/audit/explain', question);
const explain = async (question: object) => bodyOf(await ask(question));
const fateOf = ({ scopes }: any, name: string) => scopes.find((fate: any) => fate.name === name);

describe('the fate of a scope', () => {
  let api: Api;
  let app: App;
  let user: User;
  let roleId: string;
  let question: object;
  const at = { added: 0, attached: 0, permitted: 0, assigned: 0, rbacOn: 0, unrelated: 0 };

  const attach = async (...scopes: string[]) =>
    revisionOf(await the.admin.put(`/apps/${app.clientId}/apis`, [attachment(api, ...scopes)]));
  const permit = async (...scopes: string[]) =>
    revisionOf(await the.admin.patch(`/roles/${roleId}`, { permissions: [attachment(api, ...scopes)] }));
  const fateOfPay = async (more?: object) => fateOf(await explain({ ...question, ...more }), 'pay');

  // One event for each command, so that a command's revision is its event's.
  beforeEach(async () => {
    const { admin } = the;
    api = await admin.createApi(['read']);
    app = await the.newApp({ apis: [], defaultAudiences: [] });
    user = await createUser(admin, { password: undefined });
    roleId = bodyOf(await admin.post('/roles', { name: app.name, permissions: [] }), 201).id;
    question = { clientId: app.clientId, userId: user.id, resource: api.identifier, scope: 'read pay' };
    at.added = revisionOf(await admin.post(`/apis/${api.id}/scopes`, { name: 'pay' }));
    at.attached = await attach('read', 'pay');
    at.permitted = await permit('read', 'pay');
    at.assigned = revisionOf(await admin.put(`/users/${user.id}/roles/${roleId}`));
    at.rbacOn = revisionOf(await admin.patch(`/apis/${api.id}`, { rbac: true }));
    at.unrelated = revisionOf(await admin.patch(`/apps/${app.clientId}`, { displayName: 'Renamed' }));
  });

  it('when issued, names what defined, attached, permitted and assigned it, and nothing else', async () => {
    expect(await fateOfPay()).toMatchObject({
      audience: api.identifier,
      granted: true,
      droppedBy: null,
      because: [at.added, at.attached, at.permitted, at.assigned],
    });
  });

  it('names no role where roles do not count', async () => {
    expect(await fateOfPay({ at: at.assigned })).toMatchObject({ granted: true, because: [at.added, at.attached] });
  });

  it('names its removal from the API, and not the cascade', async () => {
    const removed = revisionOf(await the.admin.delete(`/apis/${api.id}/scopes/pay`));
    expect(await fateOfPay()).toMatchObject({ granted: false, droppedBy: 'api', because: [removed] });
    expect(await fateOfPay({ at: at.unrelated })).toMatchObject({ granted: true });
  });

  it('names the change that took it from the app, and not a later one', async () => {
    const narrowed = await attach('read');
    await the.admin.post(`/apis/${api.id}/scopes`, { name: 'other' });
    await attach('read', 'other');
    expect(await fateOfPay()).toMatchObject({ droppedBy: 'app', because: [narrowed] });
  });

  it('names the change that took it from the role, or the role from the user', async () => {
    const narrowed = await permit('read');
    expect(await fateOfPay()).toMatchObject({ droppedBy: 'role', because: [at.rbacOn, narrowed] });
    await permit('read', 'pay');
    const unassigned = revisionOf(await the.admin.delete(`/users/${user.id}/roles/${roleId}`));
    expect(await fateOfPay()).toMatchObject({ droppedBy: 'role', because: [at.rbacOn, unassigned] });
  });

  it('blames the request for what was allowed but not asked for', async () => {
    expect(await fateOfPay({ scope: 'read' })).toMatchObject({ granted: false, droppedBy: 'request' });
  });

  it('blames another audience that withholds the same name', async () => {
    const other = await the.admin.createApi(['pay', 'list']);
    const attached = revisionOf(await the.admin.post(`/apps/${app.clientId}/apis`, attachment(other, 'list')));
    const explanation = await explain({ ...question, scope: undefined, resource: [api.identifier, other.identifier] });
    expect(explanation.granted).toEqual(['read', 'list']);
    expect(fateOf(explanation, 'pay')).toMatchObject({ droppedBy: 'audience', because: [attached] });
  });

  it('names what disabled the user or the app', async () => {
    const userOff = revisionOf(await the.admin.patch(`/users/${user.id}`, { disabled: true }));
    expect(await explain(question)).toMatchObject({ outcome: 'access_denied', granted: [], because: [userOff] });
    const appOff = revisionOf(await the.admin.patch(`/apps/${app.clientId}`, { disabled: true }));
    expect(await explain(question)).toMatchObject({ outcome: 'invalid_client', granted: [], because: [appOff] });
  });

  it('tells an unattached API from an unregistered one, as the token endpoint does not', async () => {
    const detached = revisionOf(await the.admin.delete(`/apps/${app.clientId}/apis/${api.id}`));
    const unattached = await explain(question);
    const deleted = revisionOf(await the.admin.delete(`/apis/${api.id}`));
    const unregistered = await explain(question);
    expect([unattached.outcome, unregistered.outcome]).toEqual(['invalid_target', 'invalid_target']);
    expect(unattached.reason).not.toBe(unregistered.reason);
    expect(fateOf(unattached, 'pay')).toMatchObject({ droppedBy: 'app', because: [detached] });
    expect(fateOf(unregistered, 'pay')).toMatchObject({ droppedBy: 'api', because: [deleted] });
  });
});

describe('a token', () => {
  async function newToken(): Promise<{ api: Api; token: string; verdict: object }> {
    const api = await the.admin.createApi(['read', 'write'], { signingAlg: 'ES256', tokenTtl: 60 });
    const app = await the.admin.createApp([attachment(api, 'read', 'write')]);
    const token = await getToken(the.server, app, { resource: api.identifier, scope: 'read' });
    return { api, token, verdict: { revision: claimsOf(token).cfg_rev, outcome: 'granted', granted: ['read'] } };
  }

  it('is explained as of its cfg_rev, after it has expired and its API has gone', async () => {
    const { api, token, verdict } = await newToken();
    expect(await explain({ token })).toMatchObject({ ...verdict, token: { expired: false, key: 'published' } });
    await the.admin.delete(`/apis/${api.id}`);
    await the.letPass(61);
    const explanation = await explain({ token });
    expect(explanation).toMatchObject({ ...verdict, token: { expired: true } });
    expect(fateOf(explanation, 'write').droppedBy).toBe('request');
  });

  it('is explained after its key has retired', async () => {
    const { token, verdict } = await newToken();
    await the.letPass(24 * 3600);
    bodyOf(await the.admin.post('/keys/rotate', { alg: 'ES256' }));
    await the.letPass(7 * 24 * 3600);
    const isPublished = async () => (await send(`${the.server.url}/oauth/jwks`)).text.includes(headerOf(token).kid);
    await waitFor('the key to retire', async () => !(await isPublished()));
    expect(await explain({ token })).toMatchObject({ ...verdict, token: { key: 'retired' } });
  });

  it('is explained with a warning after its key was deleted', async () => {
    const { token, verdict } = await newToken();
    bodyOf(await the.admin.delete(`/keys/${headerOf(token).kid}`), 204);
    expect(await explain({ token })).toMatchObject({ ...verdict, token: { key: 'deleted' } });
  });

  it('is refused when edited, unsigned or no access token', async () => {
    const { token } = await newToken();
    const [header, payload, signature] = token.split('.');
    const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString('base64url');
    const bad = [
      `${header}.${encode({ ...claimsOf(token), scope: 'read write' })}.${signature}`,
      `${header}.${encode({ ...claimsOf(token), cfg_rev: 1e9 })}.${signature}`,
      `${encode({ ...headerOf(token), alg: 'none' })}.${payload}.`,
      (await signIn(the.server, the.app, the.user)).id_token,
      'not a token',
    ];
    for (const each of bad) expectProblem(await ask({ token: each }), 400, 'token');
  });

  it('must come alone, and without one an app must be named', async () => {
    expectProblem(await ask({ token: (await newToken()).token, at: 1 }), 400, 'token');
    expectProblem(await ask({ resource: the.api.identifier }), 400, 'clientId');
  });
});
