import type { ProposalSummary } from '../../audit/proposals.js';
import type { GeneratedSecret } from '../../commands/generated-secrets.js';
import { PROPOSAL_STATUSES, type ProposalStatus } from '../../domain/entities.js';
import { VersionShape } from './conventions.js';
import { Effects } from './dry-run.js';
import { Field, fieldsOf } from './field.js';
import { Output } from './shapes.js';

@Output('ProposalSummary')
export class ProposalSummaryShape extends VersionShape implements ProposalSummary {
  @Field('string') id!: string;
  @Field('string', { choices: PROPOSAL_STATUSES }) status!: ProposalStatus;
  @Field('string') command!: string;
  @Field('string', { description: 'The first of its events, in words.' }) summary!: string;
  @Field('string') reason!: string;
  @Field('string') proposedBy!: string;
  @Field('string') proposedByName!: string;
  @Field('string') expiresAt!: string;
  @Field('string', { nullable: true }) closedBy!: string | null;
  @Field('string', { nullable: true }) closedByName!: string | null;
  @Field('string', { nullable: true }) approvedBy!: string | null;
  @Field('string', { nullable: true, description: 'The reason that was given for closing it.' }) comment!:
    string | null;
}

@Output('GeneratedSecret')
class GeneratedSecretShape implements GeneratedSecret {
  @Field('string', { optional: true }) clientId?: string;
  @Field('string', { optional: true }) clientSecret?: string;
  @Field('string', { optional: true }) userId?: string;
  @Field('string', { optional: true, description: 'A password link.' }) url?: string;
  @Field('string', { optional: true }) webhookId?: string;
  @Field('string', { optional: true }) secret?: string;
}

class SummaryAndEffects extends ProposalSummaryShape {}
for (const [name, { type, ...options }] of fieldsOf(Effects)) Field(type, options)(SummaryAndEffects.prototype, name);

@Output('Proposal')
export class ProposalShape extends SummaryAndEffects {
  @Field(GeneratedSecretShape, {
    list: true,
    optional: true,
    description: 'Only in the answer that makes it. They work once it is approved.',
  })
  secrets?: GeneratedSecret[];
}
