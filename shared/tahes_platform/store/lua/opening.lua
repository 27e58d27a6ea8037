-- Opens a round, with the region's sites, channels, rules and standing entries as they are now.
local function open_round(id, region_id, plan)
  local existing = read_round(id)
  if existing then return 'ok', existing end
  local region = call('HMGET', key('region', region_id), 'settings', 'version', 'retired_at')
  if not region[1] then return 'no_region' end
  if region[3] then return 'retired' end
  if plan.closes_at <= now then return 'past' end

  -- Rounds share a snapshot for as long as the region does not change.
  local function snapshot(part) return key('region', region_id, 'snapshot', region[2], part) end
  if call('EXISTS', snapshot('rounds')) == 0 then
    for _, part in ipairs({'rules', 'sites', 'channels'}) do
      call('COPY', key('region', region_id, part), snapshot(part), 'REPLACE')
    end
  end
  call('SADD', snapshot('rounds'), id)
  for _, part in ipairs({'bid:marks', 'bid:sealed', 'ask:marks', 'ask:sealed'}) do
    call('COPY', key('region', region_id, part), key('round', id, 'standing', part))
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
  for _, field in ipairs({'closes_at', 'lease_starts_at', 'lease_ends_at'}) do set(round, field, plan[field]) end
  move(round, 'open')

  local order = call('INCR', key('rounds', 'opens'))
  call('ZADD', key('rounds'), order, id)
  call('ZADD', key('region', region_id, 'rounds'), order, id)
  call('ZADD', key('rounds', 'open'), plan.closes_at, id)
  emit('round.opened', round)
  return 'ok', round
end
