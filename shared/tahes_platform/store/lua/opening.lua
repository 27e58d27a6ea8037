--include admitting
--include trade_terms

local STANDING_PARTS = {}
for _, kind in ipairs(ALL_KINDS) do
  table.insert(STANDING_PARTS, kind .. ':marks')
  table.insert(STANDING_PARTS, kind .. ':sealed')
end

local function can_be_copied(hash)
  local size = call('HLEN', hash)
  return size <= args.most_copied or size == call('HLEN', hash .. ':copy')
end

-- The one that `copy_ahead` made, if it is whole.
local function take_copy(hash, name)
  local copied = call('HLEN', hash .. ':copy')
  if copied > 0 and copied == call('HLEN', hash) then
    call('RENAME', hash .. ':copy', name)
  else
    call('UNLINK', hash .. ':copy')
    call('COPY', hash, name, 'REPLACE')
    -- Copying a row takes a fraction of the time that a chore spends on one.
    spend(math.floor(call('HLEN', hash) / 10))
  end
end

-- Opens a round, with the region's sites, channels, rules and standing entries as they are now.
-- 'busy' means that the caller must finish the region's chores, copy its large hashes, and try again.
local function open_round(id, region_id, plan)
  local existing = read_round(id)
  if existing then return 'ok', existing end
  local region = call('HMGET', key('region', region_id), 'settings', 'version', 'retired_at')
  if not region[1] then return 'no_region' end
  if region[3] then return 'retired' end
  if plan.closes_at <= now then return 'past' end

  -- Rounds share a snapshot for as long as the region does not change.
  local function snapshot(part) return key('region', region_id, 'snapshot', region[2], part) end
  local has_snapshot = call('EXISTS', snapshot('rounds')) == 1
  local is_ready = has_snapshot or can_be_copied(key('region', region_id, 'sites'))
  for _, part in ipairs(STANDING_PARTS) do is_ready = is_ready and can_be_copied(key('region', region_id, part)) end
  if not is_ready or budget <= 0 or is_held('region:' .. region_id) then return 'busy' end

  if not has_snapshot then
    call('COPY', key('region', region_id, 'rules'), snapshot('rules'), 'REPLACE')
    for _, part in ipairs({'sites', 'channels'}) do take_copy(key('region', region_id, part), snapshot(part)) end
  end
  call('SADD', snapshot('rounds'), id)
  for _, part in ipairs(STANDING_PARTS) do
    take_copy(key('region', region_id, part), key('round', id, 'standing', part))
  end

  local settings, round = cjson.decode(region[1]), {id = id}
  set(round, 'id', id)
  set(round, 'region', region_id)
  set(round, 'snapshot', region[2])
  for _, field in ipairs({'currency', 'mechanism', 'mechanism_version', 'queue'}) do
    set(round, field, settings[field])
  end
  set(round, 'mechanism_options', cjson.encode(settings.mechanism_options))
  set(round, 'least_rules_version', args.round_rules_version)
  set(round, 'opens_at', plan.opens_at or now)
  set(round, 'opened_at', now)
  for _, field in ipairs({'closes_at', 'lease_starts_at', 'lease_ends_at'}) do set(round, field, plan[field]) end
  fix_trade_terms(round, settings)
  move(round, 'open')

  local order = call('INCR', key('rounds', 'opens'))
  call('ZADD', key('rounds'), order, id)
  call('ZADD', key('region', region_id, 'rounds'), order, id)
  call('ZADD', key('rounds', 'open'), plan.closes_at, id)
  emit('round.opened', round)
  if round.lease_ends_at then leave_out_unavailable_channels(round) end
  admit_standing_entries(round)
  return 'ok', round
end
