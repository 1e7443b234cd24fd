import type { EventFilter, EventView } from '../../audit/events.js';
import { PagingQuery, POINT } from './conventions.js';
import { Field } from './field.js';
import { Input, Output, pageShape } from './shapes.js';

@Input()
export class EventQuery extends PagingQuery implements EventFilter {
  @Field('string', { optional: true, description: "An entity's id, an API's identifier, or an app's or role's name." })
  entity?: string;
  @Field('string', { optional: true, description: 'A client id or a user id.' }) actor?: string;
  @Field('string', { optional: true, description: 'Event types, separated by commas.' }) type?: string;
  @Field('string', POINT) from?: string;
  @Field('string', POINT) to?: string;
  @Field('integer', { optional: true, description: 'Only revisions above this one.' }) after?: number;
  @Field('string', { optional: true, choices: ['asc', 'desc'], description: 'Default asc: oldest first.' }) order?:
    'asc' | 'desc';
}

@Output('Event')
export class EventShape implements EventView {
  @Field('integer') revision!: number;
  @Field('string') type!: string;
  @Field('string') at!: string;
  @Field('string', { description: 'A client id, a user id, or urn:grantbook:system.' }) actor!: string;
  @Field('string', { nullable: true, description: 'The app through which a user acted.' }) via!: string | null;
  @Field('string', { nullable: true }) reason!: string | null;
  @Field('string', { description: 'Shared by the events of one atomic change.' }) commandId!: string;
  @Field('json') data!: Record<string, unknown>;
}

export const EventPageShape = pageShape(EventShape);
