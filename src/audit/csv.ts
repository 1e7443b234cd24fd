import { pipeline, type Readable } from 'node:stream';
import { stringify } from 'csv-stringify';
import type { IntervalView } from './access-review.js';
import type { EventView } from './event-view.js';

const EVENT_COLUMNS = [
  'revision',
  'at',
  'type',
  'actor',
  'actorName',
  'via',
  'reason',
  'entity.kind',
  'entity.id',
  'entity.name',
  'summary',
  'before',
  'after',
  'commandId',
  'approvedBy',
  'approvedByName',
];

const ACCESS_COLUMNS = [
  ...['audience', 'scope', 'clientId', 'userId', 'name', 'from', 'to', 'fromRevision', 'toRevision'],
  ...['openedBy', 'closedBy'].flatMap((event) =>
    ['revision', 'actorName', 'reason', 'summary'].map((field) => `${event}.${field}`),
  ),
  'approvedBy',
  'openedBy.approvedByName',
];

/** Waits for the filter to be accepted, while a refusal can still be sent. */
export const eventsAsCsv = async (events: Promise<AsyncIterable<EventView>>): Promise<Readable> =>
  toCsv(await events, EVENT_COLUMNS);
export const accessAsCsv = (intervals: AsyncIterable<IntervalView>): Readable => toCsv(intervals, ACCESS_COLUMNS);

/**
 * For spreadsheets: a byte-order mark tells Excel that it is UTF-8, and text that starts like a formula gets an
 * apostrophe. Every cell is quoted, so that a program which splits at semicolons finds no formula further in.
 */
function toCsv(rows: AsyncIterable<object>, columns: string[]): Readable {
  const csv = stringify({
    columns,
    header: true,
    bom: true,
    quoted: true,
    escape_formulas: true,
    record_delimiter: 'windows',
  });
  // A failure destroys `csv`, which is how its reader learns of it.
  return pipeline(rows, csv, () => undefined);
}
