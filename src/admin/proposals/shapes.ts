import { PROPOSAL_STATUSES, type ProposalStatus } from '../../domain/entities.js';
import { ListQuery } from '../schema/conventions.js';
import { Field } from '../schema/field.js';
import { ProposalSummaryShape } from '../schema/proposal.js';
import { Arguments, pageShape } from '../schema/shapes.js';

@Arguments()
export class ProposalListQuery extends ListQuery {
  @Field('string', { optional: true, choices: PROPOSAL_STATUSES })
  status?: ProposalStatus;
}

export const ProposalPageShape = pageShape(ProposalSummaryShape);
