import { type AdminClient, adminOf, revisionOf } from '../support/admin-client.js';
import { type Answer, bodyOf } from '../support/http.js';
import { startServer } from '../support/server.js';
import { createAuditor } from './auditor.js';
import { AUDIENCES, type Command, Dice } from './random-commands.js';
import {
  type Access,
  type Configuration,
  type Issuance,
  predictedDifference,
  PROBE_ENV,
  Prober,
  type Question,
  readConfiguration,
  realDifference,
} from './real-access.js';

const SEED = Number(process.env.AUDIT_SEED ?? 2);
/** Raise it for a deeper search. */
const COMMANDS = Number(process.env.AUDIT_COMMANDS ?? 150);
const QUESTIONS_PER_COMMAND = 3;

/** A command, and all that was seen live around it. */
interface Step {
  command: Command;
  dryRun: Answer;
  storedByDryRun: any[];
  answer: Answer;
  events: any[];
  revision: number;
  configuration: Configuration;
  access: Access[];
  asked: { question: Question; issuance: Issuance; explanation: any }[];
}

const steps: Step[] = [];
let auditor: AdminClient;

const explain = async (question: object) => bodyOf(await auditor.post('/audit/explain', question));

beforeAll(async () => {
  const server = await startServer({ env: PROBE_ENV });
  const admin = await adminOf(server);
  auditor = await adminOf(server, await createAuditor(admin));
  const [dice, prober] = [new Dice(SEED), new Prober(server)];
  let [revision, configuration] = [await admin.revision(), await readConfiguration(admin)];

  while (steps.length < COMMANDS) {
    const command = dice.command(configuration);
    const [method, path, body] = command;
    const dryRun = await auditor.request(method, `${path}?dryRun=true`, body);
    const storedByDryRun = await admin.eventsAfter(revision);
    const answer = await admin.request(method, path, body);
    const events = await admin.eventsAfter(revision);
    if (answer.status < 300) revision = revisionOf(answer);
    configuration = await readConfiguration(admin);
    const access = await prober.everything(configuration);
    const asked: Step['asked'] = [];
    while (asked.length < QUESTIONS_PER_COMMAND) {
      const question = dice.question(configuration);
      asked.push({ question, issuance: await prober.ask(question), explanation: await explain(question) });
    }
    steps.push({ command, dryRun, storedByDryRun, answer, events, revision, configuration, access, asked });
  }
});

describe(`over a random history (seed ${SEED})`, () => {
  it('the state at each revision is what was read live, erased fields aside', async () => {
    const living = steps.at(-1)!.configuration.users.map(({ id }) => id);
    const erased = { email: null, name: null, hasPassword: false, identities: [], erased: true };
    for (const { revision, configuration } of steps) {
      const users = configuration.users.map((user) => (living.includes(user.id) ? user : { ...user, ...erased }));
      const past = await readConfiguration(auditor, { at: String(revision) });
      expect({ revision, ...past }).toEqual({ revision, ...configuration, users });
    }
    expect(steps.flatMap(({ events }) => events.map(({ type }) => type))).toEqual(
      expect.arrayContaining([
        'UserErased',
        'ApiResourceDeleted',
        'AppDeleted',
        'RoleDeleted',
        'ScopeRemoved',
        'AttachmentExpiryChanged',
        'RoleMappingsChanged',
        'TokenProfileChanged',
        'WebhookAdded',
        'WorkloadsChanged',
      ]),
    );
  });

  it('explain gives what the token endpoint gave', () => {
    const seen = new Set<string>();
    for (const { revision, asked } of steps) {
      for (const { question, issuance, explanation } of asked) {
        const { outcome, granted } = issuance;
        expect({ question, ...explanation }).toMatchObject({ question, revision, outcome, granted });
        const issued = explanation.scopes.filter((fate: any) => fate.granted).map(({ name }: any) => name);
        expect(new Set(issued)).toEqual(new Set(granted));
        seen.add(outcome).add(`${outcome} ${question.userId ? 'user' : 'app'} ${question.resource.length}`);
      }
    }
    const refusals = ['invalid_client', 'unauthorized_client', 'invalid_target', 'invalid_scope', 'access_denied'];
    const grants = ['granted app 1', 'granted app 2', 'granted user 1', 'granted user 2'];
    expect([...seen]).toEqual(expect.arrayContaining([...refusals, ...grants]));
  });

  it('explain gives the same later, from the revision or from the token alone', async () => {
    for (const { revision, configuration, asked } of steps) {
      for (const { question, issuance, explanation } of asked) {
        const userId = configuration.users.find(({ email }) => email === question.userId)?.id;
        // The events' sentences name a user only until they are erased.
        const events = explanation.events.map((event: object) => ({ ...event, summary: expect.any(String) }));
        expect(await explain({ ...question, userId, at: revision })).toEqual({ ...explanation, events });
        const { token, outcome, granted } = issuance;
        if (token) expect(await explain({ token })).toMatchObject({ revision, outcome, granted });
      }
    }
  });

  it('a dry run stores nothing, and foretells the events or the refusal', () => {
    const typesOf = (events: any[]) => events.map(({ type }) => type);
    for (const { command, dryRun, storedByDryRun, answer, events } of steps) {
      expect({ command, storedByDryRun }).toEqual({ command, storedByDryRun: [] });
      if (answer.status < 300) expect([command, typesOf(bodyOf(dryRun).events)]).toEqual([command, typesOf(events)]);
      else expect([command, dryRun.status, dryRun.body.code]).toEqual([command, answer.status, answer.body.code]);
    }
  });

  it("a dry run's impact is the real difference", () => {
    const real = steps.map(({ access }, index) => realDifference(steps[index - 1]?.access ?? [], access));
    steps.forEach(({ command, revision, dryRun }, index) => {
      const predicted = predictedDifference(dryRun.body.impact ?? {});
      expect({ command, revision, ...predicted }).toEqual({ command, revision, ...real[index] });
    });
    expect(real.filter(({ gained }) => gained.length > 0).length).toBeGreaterThan(10);
    expect(real.filter(({ lost }) => lost.length > 0).length).toBeGreaterThan(10);
  });

  describe.each(AUDIENCES)('the access review of %s', (audience) => {
    const lines = (intervals: any[]) =>
      intervals
        .map((it) => `${it.id ?? it.clientId ?? it.userId} ${it.scope} ${it.fromRevision} ${it.toRevision}`)
        .sort();

    it('has the intervals that brute force gives', async () => {
      const intervals = await auditor.list('/audit/access', { audience, limit: '10' });
      expect(lines(intervals)).toEqual(lines(bruteForceIntervals(audience)));
      expect(intervals.length).toBeGreaterThan(10);
    });

    it('names an event of the command that opened or closed each', async () => {
      const eventsOfCommandEnding = (revision: number) =>
        steps.find((step) => step.revision === revision)!.events.map((event) => event.revision);
      for (const { fromRevision, toRevision, openedBy, closedBy } of await auditor.list('/audit/access', {
        audience,
      })) {
        expect(eventsOfCommandEnding(fromRevision)).toContain(openedBy.revision);
        if (toRevision === null) expect(closedBy).toBeNull();
        else expect(eventsOfCommandEnding(toRevision)).toContain(closedBy.revision);
      }
    });

    it('narrows to a scope and a period', async () => {
      const all = bruteForceIntervals(audience);
      for (let index = 10; index + 5 < steps.length; index += 10) {
        const [from, to] = [steps[index]!.revision, steps[index + 5]!.revision];
        const overlapping = all.filter(
          (it) => it.scope === 'read' && it.fromRevision <= to && (it.toRevision ?? Infinity) > from,
        );
        const found = await auditor.list('/audit/access', { audience, scope: 'read', from: `${from}`, to: `${to}` });
        expect(lines(found)).toEqual(lines(overlapping));
      }
    });
  });
});

function bruteForceIntervals(audience: string): any[] {
  const intervals: any[] = [];
  for (const step of steps) {
    const held = holdings(step, audience);
    for (const interval of intervals.filter(({ toRevision }) => toRevision === null)) {
      if (!held.delete(`${interval.id} ${interval.scope}`)) interval.toRevision = step.revision;
    }
    for (const [id, scope] of [...held].map((holding) => holding.split(' ')))
      intervals.push({ id, scope, fromRevision: step.revision, toRevision: null });
  }
  return intervals;
}

/** "ID SCOPE". An app that signs users in counts for its whole attachment, whatever today's users may do. */
function holdings({ access, configuration: { apps, users } }: Step, audience: string): Set<string> {
  const issued = access
    .filter((each) => each.audience === audience)
    .map(({ clientId, email, scope }) => `${users.find((user) => user.email === email)?.id ?? clientId} ${scope}`);
  const forUsers = apps
    .filter(({ disabled, grantTypes }) => !disabled && grantTypes.includes('authorization_code'))
    .flatMap(({ clientId, apis }) =>
      (apis.find((set: any) => set.audience === audience)?.scopes ?? []).map((scope: string) => `${clientId} ${scope}`),
    );
  return new Set([...issued, ...forUsers]);
}
