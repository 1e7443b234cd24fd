import { script } from '../../redis/script.js';

// CONFIG is one hash: the checkpoint, and a field "kind:id" for each document. CHANGES scores each such field by the
// revision that last wrote or removed it, so a node can fetch just what it lacks. Its members "from" and "to" hold the
// span that it covers, negated to keep them out of those ranges.
const CHANGE_LOG = `
local function logCovers(since)
  local span = redis.call('ZMSCORE', CHANGES, 'from', 'to')
  return span[1] and span[2] and -tonumber(span[1]) <= since and -tonumber(span[2]) == revision
end
local function changedSince(since) return redis.call('ZRANGEBYSCORE', CHANGES, '(' .. since, '+inf') end
local function restartLog(at)
  redis.call('UNLINK', CHANGES)
  redis.call('ZADD', CHANGES, -at, 'from', -at, 'to')
end
`;

/** args: the caller's revision, and the most changes it wants. Gives fields and documents, or why it cannot. */
export const SYNC = script(
  `local since, most = tonumber(args[1]), tonumber(args[2])
  if since == revision then return {} end
  ${CHANGE_LOG}
  if since > revision or not logCovers(since) then return 'unknown' end
  if redis.call('ZCOUNT', CHANGES, '(' .. since, '+inf') > most then return 'too many' end
  local changes = {}
  for _, field in ipairs(changedSince(since)) do
    changes[#changes + 1] = field
    changes[#changes + 1] = redis.call('HGET', CONFIG, field) or ''
  end
  return changes`,
  { evenWhenFull: true },
);

/** Without the six fields of the checkpoint and the tenant key. */
export const COUNT_DOCUMENTS = script(`return redis.call('HLEN', CONFIG) - 6`, { evenWhenFull: true });

export const STATUS = script('', { evenWhenFull: true });

/**
 * args: the hash it starts from, the new revision and hash, then fields and documents ('' removes one).
 * Lua does not roll back, so the checkpoint is away while documents change: a failure half way means a rebuild.
 */
export const ADVANCE = script(
  `${CHANGE_LOG}
  if hash ~= args[1] then return 0 end
  if not logCovers(revision) then restartLog(revision) end
  redis.call('HDEL', CONFIG, 'hash')
  for i = 4, #args, 2 do
    if args[i + 1] == '' then redis.call('HDEL', CONFIG, args[i]) else redis.call('HSET', CONFIG, args[i], args[i + 1]) end
    redis.call('ZADD', CHANGES, args[2], args[i])
  end
  redis.call('ZADD', CHANGES, -tonumber(args[2]), 'to')
  redis.call('HSET', CONFIG, 'revision', args[2], 'hash', args[3])
  readCheckpoint()
  return 1`,
  // A full Redis must not keep a removal from taking effect.
  { evenWhenFull: true },
);

/**
 * keys: a staged hash. args: the hash it starts from, the staged ledger, revision and hash, its number of documents,
 * a generation, and the tenant key's id and wrapped form.
 */
export const SWAP = script(
  `${CHANGE_LOG}
  local staged, from, newLedger, newRevision, newHash = keys[1], args[1], args[2], tonumber(args[3]), args[4]
  if redis.call('HLEN', staged) ~= tonumber(args[5]) then return 0 end

  if from == newHash then
    -- The same history afresh. Commands that ran during the staging are carried over.
    if hash ~= from and not (ledgerId == newLedger and revision > newRevision and logCovers(newRevision)) then return 0 end
    for _, field in ipairs(changedSince(newRevision)) do
      local document = redis.call('HGET', CONFIG, field)
      if document then redis.call('HSET', staged, field, document) else redis.call('HDEL', staged, field) end
    end
    newRevision, newHash = revision, hash
  else
    if hash ~= from then return 0 end
    restartLog(newRevision)
    -- Grants are judged by revision numbers, which mean something else in another history.
    if from ~= '' then beginEpoch() end
  end

  redis.call('HSET', staged, 'ledgerId', newLedger, 'revision', newRevision, 'hash', newHash)
  redis.call('HSET', staged, 'generation', args[6], 'tenantKeyId', args[7], 'tenantKey', args[8])
  redis.call('UNLINK', CONFIG)
  redis.call('RENAME', staged, CONFIG)
  redis.call('PERSIST', CONFIG)
  redis.call('HDEL', STATE, 'floor')
  readCheckpoint()
  return 1`,
);

/** args: the tenant key's id and wrapped form. */
export const REWRAP = script(
  `if redis.call('HGET', CONFIG, 'tenantKeyId') == args[1] then redis.call('HSET', CONFIG, 'tenantKey', args[2]) end`,
  { evenWhenFull: true },
);

/** keys: the claim. args: the claimant, and for how many milliseconds. */
export const CLAIM = script(
  `if (redis.call('GET', keys[1]) or args[1]) ~= args[1] then return 0 end
  redis.call('SET', keys[1], args[1], 'PX', args[2])
  return 1`,
  { evenWhenFull: true },
);
