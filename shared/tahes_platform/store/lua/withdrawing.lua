-- Withdraws a participant's entries on its behalf.
--include exposure
local TABLES = {{'sites', 'buyer', 'bid'}, {'channels', 'seller', 'ask'}}

-- Those of the ids that `rows` gives to the owner. An index may list others: see indexing.lua.
local function owned(rows, names, owner, ids)
  local found = {}
  for _, id in ipairs(ids) do
    local row = call('HGET', rows, id)
    if row and cjson.decode(row)[names[2]] == owner then found[#found + 1] = id end
  end
  return found
end

-- The owner's sites or channels that could have a standing entry.
local function owned_now(region, names, owner)
  if call('EXISTS', key('region', region, names[3], 'marks')) == 0 then return {} end
  local rows = key('region', region, names[1])
  return owned(rows, names, owner, call('ZRANGE', rows .. ':of:' .. owner, 0, -1))
end

local function owned_at_opening(round, names, owner)
  local index = key('region', round.region, names[1])
  local ids = call('ZUNION', 2, index .. ':of:' .. owner, index .. ':once-of:' .. owner)
  return owned(key('region', round.region, 'snapshot', round.snapshot, names[1]), names, owner, ids)
end

-- `spared` holds the ids of the API keys whose entries stay.
local function withdraw_standing(owner, cause, spared)
  for _, region in ipairs(call('SMEMBERS', key('regions-of', owner))) do
    for _, names in ipairs(TABLES) do
      local place = key('region', region, names[3])
      for _, id in ipairs(owned_now(region, names, owner)) do
        local mark = call('HGET', place .. ':marks', id)
        if mark and not spared[string.match(select(4, read_mark(mark)), '^[^,]+')] then
          remove_entry(place, id, mark, cause)
        end
      end
    end
  end
end

-- Visits the place, the id and the mark of each of the owner's bids, or asks, that is in force in the round.
local function each_entry(round, names, owner, visit)
  if call('SISMEMBER', key('regions-of', owner), round.region) == 0 then return end
  local place, standing = key('round', round.id, names[3]), key('round', round.id, 'standing', names[3])
  for _, id in ipairs(owned_at_opening(round, names, owner)) do
    local own = call('HGET', place .. ':marks', id)
    local mark = own or call('HGET', standing .. ':marks', id)
    if mark and select(5, read_mark(mark)) ~= '-' then visit(own and place or standing, id, mark) end
  end
end

-- From its deadline on, a round's entries bind, even if no scheduler has closed it yet.
local function withdraw_from_open_rounds(owner, cause)
  for _, round_id in ipairs(call('ZRANGE', key('rounds', 'open'), '(' .. digits(now), '+inf', 'BYSCORE')) do
    local round = round_facts(round_id)
    for _, names in ipairs(TABLES) do
      each_entry(round, names, owner, function(place, id, mark)
        remove_entry(place, id, mark, cause)
        if names[3] == 'bid' then release_site(round, id) end
      end)
    end
  end
end
