-- Goes through what a participant owns in a round or a region, a step at a time.
--
-- The chore names the `owner`, the `scope` with its `id`, and the `kinds` of entry. Its `walk` keeps the place.
--include chores
--include exposure

-- The ids that follow `walk.after` in an index, and whether they are the last.
local function next_listed(index, walk)
  local most = math.max(budget, 1)
  local ids = call('ZRANGE', index, walk.after and '(' .. walk.after or '-', '+', 'BYLEX', 'LIMIT', 0, most)
  walk.after = ids[#ids]
  spend(#ids)
  return ids, #ids < most
end

-- The same for a set. A scan's cursor would not survive a failover, so a copy is used up instead.
local function next_member(members, walk)
  if not walk.copy then
    if call('EXISTS', members) == 0 then return {}, true end
    walk.copy = scratch_key()
    call('COPY', members, walk.copy)
  end
  local ids = call('SPOP', walk.copy, math.max(budget, 1))
  spend(#ids)
  return ids, call('EXISTS', walk.copy) == 0
end

-- An index may list others' rows too: see indexing.lua.
local function those_owned(rows, kind, owner, ids)
  local found = {}
  for i, row in ipairs(in_bulk('HMGET', rows, ids)) do
    if row and cjson.decode(row)[KINDS[kind].owner] == owner then found[#found + 1] = ids[i] end
  end
  return found
end

-- Gives a kind and some ids of that kind, or nothing at the end. `round` is nil in a region. An id may come twice.
local function next_owned(chore, round)
  local walk = chore.walk or {at = 1}
  local kind = chore.kinds[walk.at]
  chore.walk = kind and walk
  if not kind then return nil end
  local ids, is_last, name = {chore.owner}, true, KINDS[kind].table
  if name then
    local rows = key('region', round and round.region or chore.id, name)
    if walk.is_at_former then
      ids, is_last = next_member(rows .. ':once-of:' .. chore.owner, walk)
    else
      ids, is_last = next_listed(rows .. ':of:' .. chore.owner, walk)
      -- A round keeps the owners that it opened with.
      if is_last and round then walk.is_at_former, is_last = true, false end
    end
    ids = those_owned(round and snapshot_key(round, name) or rows, kind, chore.owner, ids)
  end
  if is_last then chore.walk = {at = walk.at + 1} end
  return kind, ids
end

-- For a chore whose round is over before it is.
local function abandon_walk(chore)
  if chore.walk and chore.walk.copy then call('UNLINK', chore.walk.copy) end
  return true
end

-- The marks of the entries in force among these ids: by the place where they lie, and then by id.
local function marks_in_force(chore, kind, ids)
  local places, found, is_hidden = {key(chore.scope, chore.id, kind)}, {}, {}
  if chore.scope == 'round' then places[2] = key('round', chore.id, 'standing', kind) end
  for _, place in ipairs(places) do
    found[place] = {}
    for i, mark in ipairs(in_bulk('HMGET', place .. ':marks', ids)) do
      if commitment_in(mark) and not is_hidden[i] then found[place][ids[i]] = mark end
      is_hidden[i] = is_hidden[i] or mark
    end
  end
  return found
end

-- Those of these rounds that are in a region where the participant has ever had a site or a channel.
local function rounds_of(participant, ids)
  local is_its_region, found = {}, {}
  for _, region in ipairs(call('SMEMBERS', key('regions-of', participant))) do is_its_region[region] = true end
  for _, id in ipairs(ids) do
    if is_its_region[string.match(id, '^(.+)%-%d+%-%d+%-%x+$')] then found[#found + 1] = id end
  end
  return found
end
