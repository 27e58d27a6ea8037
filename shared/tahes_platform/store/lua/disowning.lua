-- Tidies up after sites or channels that were retired or changed hands. The chore's `list` has a pair of a former
-- owner and an id for each.
--include bulk
--include chores
--include kinds

function TASKS.disown(chore)
  local function part(...) return key('region', chore.region, ...) end
  local rows, ids, by_owner = part(KINDS[chore.kind].table), {}, {}
  local flat = call('LPOP', chore.list, 2 * math.max(budget, 1)) or {}
  for i = 1, #flat, 2 do
    ids[#ids + 1], by_owner[flat[i]] = flat[i + 1], by_owner[flat[i]] or {}
    table.insert(by_owner[flat[i]], flat[i + 1])
  end
  spend(#ids)
  for owner, lost in pairs(by_owner) do
    in_bulk('ZREM', rows .. ':of:' .. owner, lost)
    in_bulk('SADD', rows .. ':once-of:' .. owner, lost)
  end
  local retired = {}
  for i, row in ipairs(in_bulk('HMGET', rows, ids)) do
    if not row then retired[#retired + 1] = ids[i] end
  end
  in_bulk('ZREM', rows .. ':ids', retired)
  -- A new owner does not inherit the standing entry.
  with_its_copy('HDEL', part(chore.kind, 'marks'), ids)
  with_its_copy('HDEL', part(chore.kind, 'sealed'), ids)
  if chore.kind == 'bid' then in_bulk('HDEL', part('max-bids'), ids) end
  return call('EXISTS', chore.list) == 0
end
