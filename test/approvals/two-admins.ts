import { createAuditor } from '../audit/auditor.js';
import { type AdminClient, adminOf, type Api, type App } from '../support/admin-client.js';
import { Clock } from '../support/clock.js';
import { type Answer, bodyOf } from '../support/http.js';
import type { Env } from '../support/program.js';
import { type Server, startServer } from '../support/server.js';

export const WHY = { 'grantbook-reason': 'Needed for the launch' };
const ALL_SCOPES = ['config:read', 'config:write', 'audit:read'];

/** A server with two administrators who were both there before any API was protected. */
export class TwoAdmins {
  readonly clock = new Clock();
  server!: Server;
  first!: AdminClient;
  second!: AdminClient;
  secondApp!: App;

  constructor(env: Env = {}) {
    beforeAll(async () => {
      this.server = await startServer({ env: { ...this.clock.env, ...env } });
      this.secondApp = await createAuditor(await adminOf(this.server), ALL_SCOPES);
      await this.letPass(0);
    });
  }

  async letPass(seconds: number): Promise<void> {
    this.clock.advance(seconds);
    [this.first, this.second] = [await adminOf(this.server), await adminOf(this.server, this.secondApp)];
  }

  async protect(api: Api): Promise<Api> {
    return bodyOf(await this.first.patch(`/apis/${api.id}`, { requireApproval: true }));
  }

  async propose(method: string, path: string, body?: unknown, by = this.first): Promise<any> {
    return bodyOf(await by.request(method, `${path}?propose=true`, body, WHY), 202);
  }

  approve({ id }: { id: string }, by = this.second): Promise<Answer> {
    return by.post(`/proposals/${id}/approve`);
  }

  /** Gives the proposal. */
  async agree(method: string, path: string, body?: unknown): Promise<any> {
    const proposal = await this.propose(method, path, body);
    bodyOf(await this.approve(proposal));
    return proposal;
  }
}

export const codeOfProblem = ({ status, body }: Answer): string => `${status} ${body?.code}`;
