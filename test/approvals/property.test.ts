import { AUDIENCES, Dice } from '../audit/random-commands.js';
import { PROBE_ENV, Prober, readConfiguration, realDifference } from '../audit/real-access.js';
import { adminOf } from '../support/admin-client.js';
import { bodyOf } from '../support/http.js';
import { startServer } from '../support/server.js';
import { codeOfProblem, WHY } from './two-admins.js';

import { AUDIENCES } from '../audit/random-commands.js';

const SEEDS = (process.env.APPROVAL_SEEDS ?? '4,9449').split(',').map(Number);
const [PROTECTED] = AUDIENCES;

it.each(SEEDS)(
  "never lets one administrator's random commands grow access to a protected API (seed %i)",
  async (seed) => {
    const server = await startServer({ env: PROBE_ENV });
    const [admin, dice, prober] = [await adminOf(server), new Dice(seed), new Prober(server)];
    const probe = async () =>
      (await prober.everything(await readConfiguration(admin))).filter(({ audience }) => audience === PROTECTED);
    const runOne = async () => {
      const command = dice.command(await readConfiguration(admin));
      return { command, answer: await admin.request(...command) };
    };
    for (let step = 0; step < 15 || (await probe()).length < 3; step++) await runOne();
    const [api] = (await admin.list('/apis')).filter(({ identifier }) => identifier === PROTECTED);
    bodyOf(await admin.patch(`/apis/${api.id}`, { requireApproval: true }));

    const outcomes: string[] = [];
    for (let step = 0, before = await probe(); step < 80; step++) {
      const { command, answer } = await runOne();
      outcomes.push(answer.status < 300 ? 'applied' : answer.body.code);
      // Proposing, and trying to approve it alone, must change nothing either.
      if (answer.body?.code === 'approval_required') {
        const [method, path, body] = command;
        const { id } = bodyOf(await admin.request(method, `${path}?propose=true`, body, WHY), 202);
        expect(codeOfProblem(await admin.post(`/proposals/${id}/approve`))).toBe('403 second_person_needed');
      }
      const after = await probe();
      expect([command, realDifference(before, after).gained]).toEqual([command, []]);
      before = after;
    }
    expect(outcomes).toEqual(expect.arrayContaining(['applied', 'approval_required']));
  },
);
