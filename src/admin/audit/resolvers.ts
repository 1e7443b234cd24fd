import type { Type } from '@nestjs/common';
import { Explain, GetDiff, ListEvents, ListStoredEvents, ReviewAccess } from '../../queries/audit.js';
import { ApiShape } from '../apis/shapes.js';
import { AppShape } from '../apps/shapes.js';
import { input, nested, query } from '../graphql/resolver.js';
import { IdentityProviderShape } from '../identity-providers/shapes.js';
import { RoleShape } from '../roles/shapes.js';
import { CursorQuery } from '../schema/conventions.js';
import { KeyShape } from '../signing-keys/shapes.js';
import { TrustedIssuerShape } from '../trusted-issuers/shapes.js';
import { UserShape } from '../users/shapes.js';
import { ExplainInput, ExplanationShape } from './explain-shapes.js';
import {
  AccessQuery,
  AccessReviewShape,
  DiffQuery,
  DiffShape,
  EventPageShape,
  EventQuery,
  HistoryQuery,
  StoredEventPageShape,
} from './shapes.js';

const scope = 'audit:read';

function history<Entity>(host: Type<Entity>, idOf: (entity: Entity) => string): Type {
  const signature = {
    description: 'The events that concern it.',
    returns: EventPageShape,
    query: HistoryQuery,
    scope,
  } as const;
  return nested(
    host,
    'history',
    signature,
    (entity, page, at) => new ListEvents({ ...page, entity: idOf(entity), to: at }),
  );
}

export const auditResolvers = [
  query(
    'auditEvents',
    { description: 'List the history.', returns: EventPageShape, query: EventQuery, scope },
    (filter) => new ListEvents(filter),
  ),
  query(
    'auditDiff',
    { description: 'Compare two points in history.', returns: DiffShape, query: DiffQuery, scope },
    (request) => new GetDiff(request),
  ),
  query(
    'explain',
    {
      description: 'Explain why each scope is issued or dropped.',
      returns: ExplanationShape,
      args: { input: input(ExplainInput) },
      scope,
    },
    ({ input }) => new Explain(input),
  ),
  query(
    'accessReview',
    { description: 'Review who could get a scope, and when.', returns: AccessReviewShape, query: AccessQuery, scope },
    (question) => new ReviewAccess(question),
  ),
  query(
    'exportLedger',
    {
      description: 'The stored events, a page at a time. One on each line, they make an export.',
      returns: StoredEventPageShape,
      query: CursorQuery,
      scope,
    },
    (page) => new ListStoredEvents(page),
  ),

  history(AppShape, ({ clientId }) => clientId),
  ...[ApiShape, RoleShape, UserShape, TrustedIssuerShape, IdentityProviderShape, KeyShape].map((host) =>
    history<{ id: string }>(host, ({ id }) => id),
  ),
];
