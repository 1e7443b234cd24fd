import { COMMAND_SLICE_MS, Pacer } from '../concurrency/pacer.js';
import { type Gain, gainsOfEvent, guardedReach, keyOfGain } from '../domain/approvals/gains.js';
import { protectedSince, type Reach } from '../domain/approvals/reach.js';
import { ACCOUNT_PAGES } from '../domain/built-ins.js';
import { distinct } from '../domain/decisions/field-changes.js';
import { hasScheme } from '../domain/identifier.js';
import type { Draft } from '../domain/state/draft.js';
import type { Entry, History } from '../domain/state/history.js';
import { by, findApi, protectionOf, type Tenant } from '../domain/state/tenant.js';

/** `setBy` made the earlier change, when it gave nobody anything. */
export interface PreparedGain extends Gain {
  setBy: Pick<Entry['command'], 'actor' | 'via'>;
}

/**
 * The changes since protection began that needed no approval, and that `after` would turn into gains: a secret that
 * was added to an app before the app is given access, say. `direct` are the gains of the change itself.
 */
export async function preparedGains(
  history: History,
  before: Tenant,
  after: Draft,
  direct: readonly Gain[],
): Promise<PreparedGain[]> {
  const [reachBefore, reachAfter] = [guardedReach(before, before), guardedReach(before, after)];
  if (!reachBefore || !reachAfter || direct.length === 0) return [];
  const since = protectedSince(before);
  const found = new Map<string, PreparedGain>();
  const pacer = new Pacer(COMMAND_SLICE_MS);
  for (let revision = since + 1; revision <= before.revision; revision++) {
    if (pacer.isDue) await pacer.rest();
    const entry = history.entry(revision) as Entry;
    const { actor, via } = entry.command;
    if (hasScheme(actor) || via === ACCOUNT_PAGES) continue;
    const gainsWith = (reach: Reach): Gain[] => gainsOfEvent(entry.event, entry, history.at(revision - 1), reach);
    const gains = gainsWith(reachAfter);
    const known = new Set(gains.length > 0 ? gainsWith(reachBefore).map(keyOfGain) : []);
    // Each event is compared with the present, so the last one that yields a gain is the one that made it.
    for (const gain of gains)
      if (!known.has(keyOfGain(gain))) found.set(keyOfGain(gain), { ...gain, setBy: { actor, via } });
  }
  for (const gain of direct) found.delete(keyOfGain(gain));
  return [...remadeApis(history, before, direct), ...found.values()];
}

/** Making an API again gives no access by itself. Its new settings count when the first app gets it. */
function remadeApis(history: History, before: Tenant, direct: readonly Gain[]): PreparedGain[] {
  return distinct(direct.map(({ audience }) => audience)).flatMap((audience) => {
    const [api, protection] = [findApi(before, audience), protectionOf(before, audience)];
    if (
      !api ||
      !protection ||
      api.createdRevision < protection.createdRevision ||
      [...before.find('app', by.api(api.id))].length > 0
    )
      return [];
    const { rbac, tokenTtl, allowTokenExchange, requireMfa = false, requireDpop = false, claims = [] } = api;
    const what = `being deleted and made again, with ${JSON.stringify({ rbac, requireMfa, requireDpop, allowTokenExchange, tokenTtl, claims })}`;
    return {
      kind: 'api' as const,
      id: api.id,
      audience,
      what,
      setBy: (history.entry(api.createdRevision) as Entry).command,
    };
  });
}
