import type { AudienceScopes } from './decisions/scope-sets.js';

interface Attached {
  apis?: readonly AudienceScopes[];
  defaultAudiences?: readonly string[];
}

/** An app's `apis` and `defaultAudiences` without some unused scopes. An API that the app still asks for stays attached. */
export function narrowed(
  { apis = [], defaultAudiences = [] }: Attached,
  findings: readonly { audience: string; scopes: readonly string[]; isStillAsked: boolean }[],
): Required<Attached> {
  const left = apis.flatMap((attachment) => {
    const finding = findings.find(({ audience }) => audience === attachment.audience);
    const scopes = attachment.scopes.filter((name) => !finding?.scopes.includes(name));
    return scopes.length > 0 ? { ...attachment, scopes } : finding?.isStillAsked ? attachment : [];
  });
  return {
    apis: left,
    defaultAudiences: defaultAudiences.filter((audience) => left.some((each) => each.audience === audience)),
  };
}
