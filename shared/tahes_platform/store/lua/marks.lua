-- A mark says what is in force for a site or a channel: sequence, request, time, keys and commitment.
--
-- `keys` is the id of the API key that wrote it, then ",ID=SEQUENCE" for each other that has. A mark of
-- format 1 has no `keys`, and reads as '-'. A withdrawal's commitment is '-'. If the services made the
-- withdrawal, its request is "CAUSE:COMMITMENT", which explains the receipt of the entry that went.
-- Sequences are padded with zeros and compared as text, because Lua's numbers would round them.
--include bulk

local function read_mark(mark)
  local sequence, request, time, keys, commitment = string.match(mark, '^(%S+) (%S+) (%S+) (%S+) ?(%S*)$')
  if commitment == '' then keys, commitment = '-', keys end
  return sequence, request, time, keys, commitment
end

local function commitment_in(mark) return mark and string.sub(mark, -2) ~= ' -' and string.sub(mark, -64) end

-- All of a mark but its commitment.
local function head_of(mark) return string.sub(mark, 1, string.sub(mark, -2) == ' -' and -2 or -65) end

-- Each API key has sequences of its own. Gives this key's highest, and the `keys` of the mark that it would write.
local function sequence_of(api_key, participant, sequence, keys)
  if keys == api_key then return sequence, keys end
  local own, kept = '-', api_key
  for id, highest in string.gmatch((string.gsub(keys, '^[^,]+', '%0=' .. sequence)), '([^,=]+)=([^,]+)') do
    if id == api_key
        or (id == '-' and not cjson.decode(call('HGET', key('keys-of', participant), api_key)).made_by) then
      own = highest
    elseif highest ~= '-' and (id == '-' or call('HEXISTS', key('api-keys'), id) == 1) then
      kept = kept .. ',' .. id .. '=' .. highest
    end
  end
  return own, kept
end

-- Whether a round, or a region at this version, takes entries now: 'ok', or why not.
local function gate(scope, id, version)
  if scope == 'region' then
    return call('HGET', key('region', id), 'version') == version and 'ok' or 'changed'
  end
  local round = call('HMGET', key('round', id), 'state', 'closes_at')
  if not round[1] then return 'missing' end
  if round[1] == 'cancelled' then return 'cancelled' end
  return round[1] == 'open' and now < tonumber(round[2]) and 'ok' or 'closed'
end

-- Withdraws entries on their owners' behalf. `marks` has them by id, and `place` is the start of the Redis keys.
local function remove_entries(place, marks, cause)
  local withdrawals, ids, time = {}, {}, digits(now)
  for id, mark in pairs(marks) do
    local sequence, _, _, keys, commitment = read_mark(mark)
    if commitment ~= '-' then
      ids[#ids + 1], withdrawals[#withdrawals + 1] = id, id
      withdrawals[#withdrawals + 1] = table.concat({sequence, cause .. ':' .. commitment, time, keys, '-'}, ' ')
    end
  end
  with_its_copy('HSET', place .. ':marks', withdrawals)
  with_its_copy('HDEL', place .. ':sealed', ids)
end
