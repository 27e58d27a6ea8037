-- What the bids in unfinished binding rounds could cost. No amount of a bid goes into it.
--
-- A round's `exposure` holds what each site counts, and its `exposures` the sum for each buyer. The
-- buyer's `limits` hold the sum over all rounds.
--include account
--include marks

local function add_to(hash, field, amount)
  call('HSET', hash, field, money_text(plus(money(call('HGET', hash, field)), amount)))
end

local function round_facts(id)
  local fields = call('HMGET', key('round', id), 'region', 'snapshot', 'currency', 'lease_ends_at')
  return {id = id, region = fields[1], snapshot = fields[2], currency = fields[3], binds = fields[4]}
end

local function snapshot_site(round, site)
  local stored = call('HGET', key('region', round.region, 'snapshot', round.snapshot, 'sites'), site)
  return stored and cjson.decode(stored)
end

local function worst_cost(round, site, max_bid)
  return max_bid and times(money(max_bid), snapshot_site(round, site).max_channels or 1) or ZERO
end

-- `costs` says, by site, what is to count in place of what does now.
local function exposure_change(round, costs)
  local change = ZERO
  for site, cost in pairs(costs) do
    change = plus(change, minus(cost, money(call('HGET', key('round', round.id, 'exposure'), site))))
  end
  return change
end

-- Nil with no credit limit.
local function credit_left(currency, buyer)
  local limits = call('HMGET', key('limits', currency, buyer), 'credit_limit', 'exposure')
  if not limits[1] then return nil end
  return minus(money(limits[1]), plus(money(last_line(currency, buyer).balance), money(limits[2])))
end

-- A buyer that is past its limit can still withdraw, and replace a bid with one that counts no more.
local function fits(change, left) return not (left and is_positive(change) and is_positive(minus(change, left))) end

local function expose(round, buyer, costs, change)
  change = change or exposure_change(round, costs)
  for site, cost in pairs(costs) do
    if is_positive(cost) then
      call('HSET', key('round', round.id, 'exposure'), site, money_text(cost))
    else
      call('HDEL', key('round', round.id, 'exposure'), site)
    end
  end
  if money_text(change) == '0' then return end
  add_to(key('round', round.id, 'exposures'), buyer, change)
  add_to(key('limits', round.currency, buyer), 'exposure', change)
end

local function release_site(round, site)
  if call('HEXISTS', key('round', round.id, 'exposure'), site) == 1 then
    expose(round, snapshot_site(round, site).buyer, {[site] = ZERO})
  end
end

local function standing_commitment(region, site)
  local mark = call('HGET', key('region', region, 'bid', 'marks'), site)
  local commitment = mark and select(5, read_mark(mark))
  return commitment ~= '-' and commitment
end

-- The note names its bid, so it lapses however that bid goes.
local function note_standing_max_bid(region, site, commitment, max_bid)
  call('HSET', key('region', region, 'max-bids'), site, max_bid .. ' ' .. commitment)
end

local function standing_max_bid(region, site)
  local max_bid, commitment = string.match(call('HGET', key('region', region, 'max-bids'), site) or '', '(%d+) (.+)')
  return commitment == standing_commitment(region, site) and max_bid
end

local function release_round(round)
  local flat = call('HGETALL', key('round', round.id, 'exposures'))
  for i = 1, #flat, 2 do
    add_to(key('limits', round.currency, flat[i]), 'exposure', minus(ZERO, money(flat[i + 1])))
  end
  call('UNLINK', key('round', round.id, 'exposure'), key('round', round.id, 'exposures'))
end
