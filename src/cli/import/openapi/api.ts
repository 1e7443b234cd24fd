import { ADMIN_AUDIENCE } from '../../../domain/built-ins.js';
import type { NewScope } from '../../../domain/decisions/apis.js';
import { absoluteUriProblem } from '../../../domain/identifier.js';
import { LIMITS } from '../../../domain/limits.js';
import { Fatal } from '../../../domain/unavailable.js';
import type { ImportedDocument } from '../documents/checked-yaml.js';
import { AUDIENCE_ONLY, fitted, usableScopes } from '../documents/scopes.js';
import type { Report } from '../report.js';
import { type Fields, fieldsIn, isFields, listIn, oneLine, textIn, textsIn } from '../values.js';
import { readDescription } from './read-description.js';
import { resolved } from './references.js';

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace', 'query'];
const MISSING_FLOWS = ['implicit', 'password', 'deviceAuthorization'];
const UNREAD =
  'A $ref that leads outside the file, or nowhere, is not followed. If scopes are defined there, bundle the files into one and import that.';

/** One API with the scopes that the description defines or that its operations ask for. It is attached to no app. */
export function convertOpenApi(source: string, text: string, identifier: string, report: Report): ImportedDocument {
  const problem = identifier === ADMIN_AUDIENCE ? "is Grantbook's own admin API" : absoluteUriProblem(identifier);
  if (problem) throw new Fatal(`--identifier ${problem}.`);
  const root = readDescription(source, text);
  const name =
    fitted(textIn(fieldsIn(root.info).title), LIMITS.nameLength, 'the title', report) ??
    oneLine(identifier, LIMITS.nameLength);

  const { defined, otherSchemes } = readSchemes(root, report);
  const required = requirementsOf(root, report).flatMap(([scheme, names]) =>
    otherSchemes.has(scheme) ? [] : textsIn(names).map((scope) => ({ name: scope })),
  );
  const scopes = usableScopes([...defined, ...required], `API ${name}`, report);
  if (scopes.length === 0) {
    report.changed(
      `The file has no scope that can be used, and a token needs one, so the API has "${AUDIENCE_ONLY.name}".`,
    );
    scopes.push(AUDIENCE_ONLY);
  }
  report.omitted(
    "OpenAPI does not say who may call an API, so no app or role gets a scope. Attach apps to it, and set rbac: true if a user's roles should limit the scopes.",
  );
  return { apis: [{ identifier, name, scopes }] };
}

/** `otherSchemes` take no access token, so what an operation lists under them are not scopes. */
function readSchemes(root: Fields, report: Report): { defined: NewScope[]; otherSchemes: Set<string> } {
  const defined: NewScope[] = [];
  const otherSchemes = new Set<string>();
  const schemes = follow(
    root,
    follow(root, root.components, report).securitySchemes ?? root.securityDefinitions,
    report,
  );
  for (const [name, value] of Object.entries(schemes)) {
    const scheme = follow(root, value, report);
    const type = textIn(scheme.type)?.toLowerCase();
    const isBearer = type === 'http' && textIn(scheme.scheme)?.toLowerCase() === 'bearer';
    if (type !== undefined && type !== 'oauth2' && type !== 'openidconnect' && !isBearer) {
      otherSchemes.add(name);
      report.omitted(
        'Grantbook issues only access tokens. Callers that use these schemes can become apps with client_credentials.',
        `${name} (${textIn(scheme.type)})`,
      );
      continue;
    }
    // Swagger 2 has one flow, in the scheme itself.
    const flows = scheme.flows
      ? Object.entries(follow(root, scheme.flows, report))
      : [[textIn(scheme.flow) ?? '', scheme] as const];
    for (const [flow, settings] of flows) {
      if (MISSING_FLOWS.includes(flow))
        report.changed(
          'Grantbook does not offer these flows. Their scopes are kept: use the authorization code flow with PKCE.',
          `${name}: ${flow}`,
        );
      const { scopes } = follow(root, settings, report);
      for (const scope of textsIn(scopes)) defined.push({ name: scope });
      for (const [scope, description] of Object.entries(follow(root, scopes, report)))
        if (!scope.startsWith('x-') || typeof description !== 'object')
          defined.push({ name: scope.trim(), description: textIn(description) });
    }
  }
  return { defined, otherSchemes };
}

/** Pairs of a scheme and its scopes. Callbacks and webhooks are calls to someone else's API, so they do not count. */
function requirementsOf(root: Fields, report: Report): [string, unknown][] {
  // Sets, because aliases and references can put one value in very many places.
  const paths = new Set(Object.values(follow(root, root.paths, report)).map((path) => follow(root, path, report)));
  const operations = new Set(
    [...paths].flatMap((path) => [
      ...METHODS.map((method) => path[method]),
      ...Object.values(fieldsIn(path.additionalOperations)),
    ]),
  );
  const lists = new Set([
    root.security,
    ...[...operations].map((operation) => follow(root, operation, report).security),
  ]);
  return [...new Set([...lists].flatMap(listIn))]
    .filter(isFields)
    .flatMap((requirement) => Object.entries(requirement));
}

function follow(root: Fields, value: unknown, report: Report): Fields {
  const { fields, unread } = resolved(root, value);
  if (unread !== undefined) report.omitted(UNREAD, unread);
  return fields;
}
