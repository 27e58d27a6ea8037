local MOST_SITES_NAMED = 50

-- Each buyer's standing bids enter in the order of their sites, as far as its credit goes.
local function admit_standing_bids(round)
  local place, buyers = key('round', round.id, 'standing', 'bid'), {}
  local sites = call('HKEYS', key('region', round.region, 'max-bids'))
  table.sort(sites)
  for _, site in ipairs(sites) do
    local max_bid = standing_max_bid(round.region, site)
    if max_bid then
      local id, cost = snapshot_site(round, site).buyer, worst_cost(round, site, max_bid)
      local buyer = buyers[id] or {left = credit_left(round.currency, id), costs = {}, left_out = {}}
      buyers[id] = buyer
      if fits(cost, buyer.left) then
        buyer.costs[site], buyer.left = cost, buyer.left and minus(buyer.left, cost)
      else
        remove_entry(place, site, call('HGET', place .. ':marks', site), 'over_credit_limit')
        buyer.left_out[#buyer.left_out + 1] = site
      end
    else
      call('HDEL', key('region', round.region, 'max-bids'), site)
    end
  end
  for id, buyer in pairs(buyers) do
    expose(round, id, buyer.costs)
    if buyer.left_out[1] then
      local named = {unpack(buyer.left_out, 1, math.min(#buyer.left_out, MOST_SITES_NAMED))}
      emit('bid.left_out', round, {buyer = id, sites = named, site_count = #buyer.left_out})
    end
  end
end

-- The one that `copy_ahead` made, if it is whole.
local function take_copy(hash, name)
  local copied = call('HLEN', hash .. ':copy')
  if copied > 0 and copied == call('HLEN', hash) then
    call('RENAME', hash .. ':copy', name)
  else
    call('UNLINK', hash .. ':copy')
    call('COPY', hash, name, 'REPLACE')
  end
end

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
    call('COPY', key('region', region_id, 'rules'), snapshot('rules'), 'REPLACE')
    for _, part in ipairs({'sites', 'channels'}) do take_copy(key('region', region_id, part), snapshot(part)) end
  end
  call('SADD', snapshot('rounds'), id)
  for _, part in ipairs({'bid:marks', 'bid:sealed', 'ask:marks', 'ask:sealed'}) do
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
  move(round, 'open')

  local order = call('INCR', key('rounds', 'opens'))
  call('ZADD', key('rounds'), order, id)
  call('ZADD', key('region', region_id, 'rounds'), order, id)
  call('ZADD', key('rounds', 'open'), plan.closes_at, id)
  emit('round.opened', round)
  if round.lease_ends_at then admit_standing_bids(round) end
  return 'ok', round
end
