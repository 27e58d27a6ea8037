-- Stores an order whole, as a round that has cleared, or changes nothing.
-- 'changed' means that something which the order was judged by has moved, so it must be judged again.
--include publishing
--include holding
--include trade_terms
--include events
--include chores
local region, requests = key('region', args.region), key('region', args.region, 'order-requests')
local settings = cjson.decode(call('HGET', region, 'settings'))

local function may_trade(id)
  if call('SISMEMBER', key('suspended'), id) == 1 then return false end
  return not cjson.decode(call('HGET', key('participants'), id)).retired_at
end

local function refusal()
  if call('HEXISTS', requests, args.request) == 1 then return 'repeated' end
  if not may_trade(args.buyer) then return 'suspended' end
  -- Its exposure is still being counted.
  if is_held('participant:' .. args.buyer) then return 'changed' end
  local version, retired_at = unpack(call('HMGET', region, 'version', 'retired_at'))
  if retired_at or tonumber(version) ~= args.region_version
      or tonumber(call('GET', key('ledger', 'version')) or 0) ~= args.ledger_version
      or tonumber(call('GET', key('rounds', 'opens')) or 0) ~= args.opened_rounds then
    return 'changed'
  end
  for _, seller in pairs(args.sellers) do
    if not may_trade(seller) then return 'changed' end
  end
  for _, max_bid in ipairs(call('HMGET', key('limits', settings.currency, args.buyer), 'max_bid', 'own_max_bid')) do
    if max_bid and is_positive(minus(money(args.dearest_lease), money(max_bid))) then return 'over_max_bid' end
  end
  local total = plus(money(args.price), (fee_on(money(args.price), settings.buyer_fee_percent)))
  if not fits(total, credit_left(settings.currency, args.buyer)) then return 'over_credit_limit' end
end

local round = {id = args.id}
local refused = refusal() or (not keep_outputs(round) and 'changed')
if refused then
  for part in pairs(args.outputs) do call('UNLINK', key('staged', args.claim, part)) end
  return refused
end

-- A region's versions count up from one, so these name no round's catalog.
local number = call('HINCRBY', key('counts'), 'orders', 1)
local fields = {
  id = args.id, region = args.region, order = args.buyer, state = 'cleared', snapshot = -number,
  currency = settings.currency, queue = settings.queue, mechanism = settings.mechanism,
  mechanism_version = settings.mechanism_version, mechanism_options = cjson.encode(settings.mechanism_options),
  least_rules_version = args.round_rules_version, footprint = args.footprint,
  opens_at = now, opened_at = now, closes_at = now, closed_at = now, finished_at = now,
  lease_starts_at = args.starts_at, lease_ends_at = args.ends_at,
}
for field, value in pairs(fields) do set(round, field, value) end
fix_trade_terms(round, settings)
call('SET', snapshot_key(round, 'rules'), args.rules)
for name, rows in pairs(args.rows) do in_bulk('HSET', snapshot_key(round, name), rows) end

call('HSET', requests, args.request, round.id .. ' ' .. args.digest)
call('ZADD', region .. ':orders', number, round.id)
call('ZADD', region .. ':orders-of:' .. args.buyer, number, round.id)
call('ZADD', key('rounds', 'finished'), now, round.id)
call('HINCRBY', key('counts'), 'ordered_leases', args.lease_count)

-- A seller hears of its own channels, and not of who leased them.
local function told(channels)
  return {channels = channels, starts_at = round.lease_starts_at, ends_at = round.lease_ends_at}
end
local parties, views = {args.buyer}, {}
for _, channel in ipairs(args.channels) do
  local seller = args.sellers[channel]
  if seller ~= args.buyer then
    if not views[seller] then views[seller], parties[#parties + 1] = told({}), seller end
    table.insert(views[seller].channels, channel)
  end
end
local data = told(args.channels)
data.buyer = args.buyer
announce('order.filled', {subject = round.id, region = round.region, audience = parties, data = data, views = views})
record_trade(round, parties)
return 'ok'
