import type { NewScope } from '../../../domain/decisions/apis.js';
import { LIMITS } from '../../../domain/limits.js';
import { OIDC_SCOPES, scopeNameProblem } from '../../../domain/names.js';
import type { Report } from '../report.js';
import { oneLine } from '../values.js';

/** Grantbook issues no token without a scope. This one stands for a token that has an audience and no permission. */
export const AUDIENCE_ONLY: NewScope = {
  name: 'audience-only',
  description: 'Call this API, with no particular permission',
};

/** The scopes that an API can have here. None is renamed, because the API's code checks for the names. */
export function usableScopes(given: Iterable<NewScope>, api: string, report: Report): NewScope[] {
  const scopes = new Map<string, NewScope>();
  for (const { name, description } of given) {
    if (scopes.has(name)) continue;
    const subject = `${api}: ${name}`;
    const problem = scopeNameProblem(name);
    if (OIDC_SCOPES.includes(name))
      report.omitted(
        "OpenID Connect's own scopes belong to no API. Any app that signs users in can still ask for them.",
        subject,
      );
    else if (problem) report.omitted(`A scope's name ${problem}. Rename it in the API's code, and add it.`, subject);
    else if (scopes.size >= LIMITS.scopesPerApi)
      report.omitted(`An API has at most ${LIMITS.scopesPerApi} scopes. Move the rest to a second API.`, subject);
    else scopes.set(name, { name, description: fitted(description, LIMITS.descriptionLength, subject, report) });
  }
  return [...scopes.values()];
}

export function fitted(text: string | undefined, longest: number, subject: string, report: Report): string | undefined {
  if (text === undefined) return undefined;
  const line = oneLine(text, Infinity);
  if (line.length > longest) report.changed(`A name or description is cut to ${longest} characters.`, subject);
  return oneLine(line, longest) || undefined;
}
