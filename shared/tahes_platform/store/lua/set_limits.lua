-- Sets the operator's limits for a participant, or the participant's own `max_bid`.
--include withdrawing
local buyer, currency = args.participant, args.currency
local limits = key('limits', currency, buyer)
local earlier = call('HGET', limits, 'max_bid')

local function put(field, value)
  if value then call('HSET', limits, field, value) else call('HDEL', limits, field) end
end

local function unfinished_rounds()
  local ids, has_failed = {}, tonumber(call('HGET', key('rounds', 'states'), 'failed') or 0) > 0
  for _, index in ipairs({'open', 'working', has_failed and 'finished' or nil}) do
    for _, id in ipairs(call('ZRANGE', key('rounds', index), 0, -1)) do
      if index ~= 'finished' or call('HGET', key('round', id), 'state') == 'failed' then ids[#ids + 1] = id end
    end
  end
  return ids
end

local function count_bids_in_rounds()
  for _, id in ipairs(unfinished_rounds()) do
    local round, costs = round_facts(id), {}
    if round.binds and round.currency == currency then
      each_entry(round, TABLES[1], buyer, function(_, site)
        if call('HEXISTS', key('round', id, 'exposure'), site) == 0 then
          costs[site] = worst_cost(round, site, args.max_bid)
        end
      end)
      expose(round, buyer, costs)
    end
  end
end

local function note_standing_bids()
  for _, region in ipairs(call('SMEMBERS', key('regions-of', buyer))) do
    local is_in_currency = cjson.decode(call('HGET', key('region', region), 'settings')).currency == currency
    local sites = is_in_currency and owned_now(region, TABLES[1], buyer) or {}
    for _, site in ipairs(sites) do
      local commitment = standing_commitment(region, site)
      if commitment and not standing_max_bid(region, site) then
        note_standing_max_bid(region, site, commitment, args.max_bid)
      end
    end
  end
end

if args.is_own then
  if earlier and args.max_bid and tonumber(args.max_bid) > tonumber(earlier) then return 'above' end
  put('own_max_bid', args.max_bid)
else
  put('max_bid', args.max_bid)
  put('credit_limit', args.credit_limit)
  -- Bids that came under no limit count at the first one set since.
  if args.max_bid and not earlier then
    call('HSETNX', limits, 'exposure', '0')
    count_bids_in_rounds()
    note_standing_bids()
  end
end
open_account(currency, buyer)
return 'ok'
