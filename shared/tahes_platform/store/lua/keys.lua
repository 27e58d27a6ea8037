-- An owner's API keys and invitations. The owner '' is the operator.
--
-- `keys-of:OWNER` has each one's record, and `api-keys` a copy for those that work, with the digest.
-- A key and those that replaced it share a `line`, which is the id of the first.
-- Of a rotated key that is too old to be listed, `forgotten-keys-of:OWNER` keeps the line, until that is revoked.
local ENDED_KEPT = 1000
local SETTINGS_KEY = 'operator'

local function stored_key(owner, id)
  local stored = call('HGET', key('keys-of', owner), id)
  return stored and cjson.decode(stored)
end

-- An invitation ends when the key that made it is revoked. That key can be the operator's, which has no list of them.
local function with_makers_fate(owner, record)
  if record and record.expires_at and not record.revoked_at and record.made_by_key ~= SETTINGS_KEY then
    local side = record.made_by == 'operator' and '' or owner
    local maker = stored_key(side, record.made_by_key)
    local ended_at = maker and maker.revoked_at
    if not maker and not call('HGET', key('forgotten-keys-of', side), record.made_by_key) then
      ended_at = record.created_at
    end
    if ended_at and tonumber(ended_at) < tonumber(record.expires_at) then record.revoked_at = ended_at end
  end
  return record
end

local function keys_of(owner)
  local records = {}
  for i, stored in ipairs(call('HVALS', key('keys-of', owner))) do
    records[i] = with_makers_fate(owner, cjson.decode(stored))
  end
  return records
end

local function read_key(owner, id) return with_makers_fate(owner, stored_key(owner, id)) end

local function save_key(owner, record) call('HSET', key('keys-of', owner), record.id, cjson.encode(record)) end

local function has_ended(record)
  return record.replaced_at or record.revoked_at or (record.expires_at and tonumber(record.expires_at) <= now)
end

local function works(record) return not has_ended(record) and not record.expires_at end

local function start_key(owner, record, digest)
  record.line, record.created_at = record.line or record.id, record.created_at or digits(now)
  save_key(owner, record)
  local working = {
    id = record.id, name = record.name, role = record.role, line = record.line, owner = owner, digest = digest,
  }
  call('HSET', key('api-keys'), record.id, cjson.encode(working))
end

local function end_key(owner, record, how)
  record[how] = record[how] or digits(now)
  save_key(owner, record)
  call('HDEL', key('api-keys'), record.id)
  if how == 'revoked_at' then call('HDEL', key('mail', 'addresses'), record.line) end
end

local function start_invitation(owner, record, digest, seconds)
  record.line, record.created_at, record.expires_at = record.id, digits(now), digits(now + seconds * 1000000)
  save_key(owner, record)
  call('SET', key('invitation', digest), cjson.encode({owner = owner, id = record.id}), 'EX', seconds)
end

-- Follows every change.
local function tidy_keys(owner)
  local ended, has_key = {}, false
  for _, record in ipairs(keys_of(owner)) do
    if has_ended(record) then ended[#ended + 1] = record end
    has_key = has_key or works(record)
  end
  table.sort(ended, function(one, other) return tonumber(one.created_at) < tonumber(other.created_at) end)
  for i = 1, #ended - ENDED_KEPT do
    local old = ended[i]
    call('HDEL', key('keys-of', owner), old.id)
    if old.replaced_at and not old.revoked_at then
      call('HSET', key('forgotten-keys-of', owner), old.id, old.made_by and old.line or old.line .. ' -')
    end
  end
  if owner ~= '' then
    local participant = cjson.decode(call('HGET', key('participants'), owner))
    participant.has_key = has_key
    call('HSET', key('participants'), owner, cjson.encode(participant))
  end
end
