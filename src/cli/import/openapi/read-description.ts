import { LineCounter, parseDocument } from 'yaml';
import { tidyText } from '../../../admin/config/reading/tidy-text.js';
import { shortened } from '../../../domain/refusal.js';
import { Fatal } from '../../../domain/unavailable.js';
import { type Fields, fieldsIn, parsedJson, textIn } from '../values.js';

const MOST_ALIASES = 10_000;
const LONGEST_MESSAGE = 200;

export function readDescription(source: string, given: string): Fields {
  // Text that was copied from a web page has no-break spaces where YAML needs plain ones.
  const text = tidyText(given).replaceAll('\u00a0', ' ');
  const root = fieldsIn(parsedJson(text) ?? parsedYaml(source, text));
  const version = textIn(root.openapi ?? root.swagger);
  if (version === undefined) throw new Fatal(`${source} is not OpenAPI: it has no "openapi" or "swagger" field.`);
  if (!/^[23](?:[.,]|$)/.test(version))
    throw new Fatal(`${source} has the version ${shortened(version, 20)}. OpenAPI 3 and Swagger 2 can be imported.`);
  return root;
}

/** Not the reader of configuration documents, which stops at a depth that real schemas exceed. */
function parsedYaml(source: string, text: string): unknown {
  const lineCounter = new LineCounter();
  try {
    // Failsafe keeps a scope named 1.0 or no as it is written. The check for repeated keys takes quadratic time.
    const options = {
      schema: 'failsafe',
      merge: true,
      uniqueKeys: false,
      prettyErrors: false,
      logLevel: 'error',
    } as const;
    const document = parseDocument(text, { ...options, customTags: ['null'], lineCounter });
    const [error] = document.errors;
    if (!error) return document.toJS({ maxAliasCount: MOST_ALIASES });
    const cause = error.code === 'MULTIPLE_DOCS' ? 'a second document starts here; give one at a time' : error.message;
    throw new Fatal(`${source}, line ${lineCounter.linePos(error.pos[0]).line}: ${shortened(cause, LONGEST_MESSAGE)}`);
  } catch (error) {
    if (error instanceof Fatal) throw error;
    throw new Fatal(`${source} cannot be read as YAML: ${shortened((error as Error).message, LONGEST_MESSAGE)}`);
  }
}
