import { ApplyConfig } from '../../commands/document.js';
import { invalid } from '../../domain/refusal.js';
import { GetConfig } from '../../queries/document.js';
import { withDocument } from '../document/apply.js';
import { AtQuery } from '../schema/conventions.js';
import { AppliedDocumentShape, ConfigShape, PRUNE } from '../schema/document.js';
import { type Argument, command, query } from './resolver.js';

const DOCUMENT: Argument<object | string> = {
  type: 'json',
  orText: true,
  description: 'The document, or its text as YAML or JSON.',
};
const PRUNE_ARGUMENT: Argument<boolean | undefined> = { type: 'boolean', ...PRUNE };

export const documentResolvers = [
  query(
    'config',
    { description: 'Export the APIs, apps and roles as a document.', returns: ConfigShape, query: AtQuery },
    (point) => new GetConfig(point),
  ),

  ...command(
    'applyConfig',
    {
      description: 'Apply a document, as one atomic change.',
      returns: AppliedDocumentShape,
      args: { document: DOCUMENT, prune: PRUNE_ARGUMENT },
    },
    ({ document, prune = false }, options, run) => {
      return withDocument(Buffer.from(textOf(document)), { prune, dryRun: options.dryRun }, (application) =>
        run(new ApplyConfig(application, options)),
      );
    },
  ),
];

function textOf(document: object | string): string {
  try {
    return typeof document === 'string' ? document : JSON.stringify(document);
  } catch {
    throw invalid('document', 'is nested too deeply');
  }
}
