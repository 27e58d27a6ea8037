-- Withdraws a participant's entries on its behalf.
--include exposure
local TABLES = {{'sites', 'buyer', 'bid'}, {'channels', 'seller', 'ask'}}

-- `spared` holds the ids of the API keys whose entries stay.
local function withdraw_standing(owner, cause, spared)
  for _, region in ipairs(call('SMEMBERS', key('regions-of', owner))) do
    for _, names in ipairs(TABLES) do
      local place = key('region', region, names[3])
      for _, id in ipairs(call('ZRANGE', key('region', region, names[1], 'of', owner), 0, -1)) do
        local mark = call('HGET', place .. ':marks', id)
        if mark and not spared[string.match(select(4, read_mark(mark)), '^[^,]+')] then
          remove_entry(place, id, mark, cause)
        end
      end
    end
  end
end

local function owned_at_opening(region, snapshot, table_name, owner_field, owner)
  if call('HGET', key('region', region), 'version') == snapshot then
    return call('ZRANGE', key('region', region, table_name, 'of', owner), 0, -1)
  end
  local ids, rows = {}, call('HGETALL', key('region', region, 'snapshot', snapshot, table_name))
  for i = 1, #rows, 2 do
    if cjson.decode(rows[i + 1])[owner_field] == owner then ids[#ids + 1] = rows[i] end
  end
  return ids
end

-- Visits the place, the id and the mark of each of the owner's bids, or asks, that is in force in the round.
local function each_entry(round, names, owner, visit)
  if call('SISMEMBER', key('regions-of', owner), round.region) == 0 then return end
  local place, standing = key('round', round.id, names[3]), key('round', round.id, 'standing', names[3])
  for _, id in ipairs(owned_at_opening(round.region, round.snapshot, names[1], names[2], owner)) do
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
