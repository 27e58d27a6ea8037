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

-- Withdraws the entry that `mark` describes, on its owner's behalf. `place` is the start of the Redis keys.
local function remove_entry(place, id, mark, cause)
  local sequence, _, _, keys, commitment = read_mark(mark)
  if commitment == '-' then return end
  local withdrawal = table.concat({sequence, cause .. ':' .. commitment, digits(now), keys, '-'}, ' ')
  with_its_copy('HSET', place .. ':marks', {id, withdrawal})
  with_its_copy('HDEL', place .. ':sealed', {id})
end
