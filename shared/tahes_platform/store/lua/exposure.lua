-- What the bids in unfinished binding rounds could cost. No amount of a bid goes into it.
--
-- A round's `exposure` holds what each entry counts, and its `exposures` the sum for each buyer. The
-- buyer's `limits` hold the sum over all rounds.
--include account
--include fees
--include kinds
--include marks

local function add_to(hash, field, amount)
  call('HSET', hash, field, money_text(plus(money(call('HGET', hash, field)), amount)))
end

local function round_facts(id)
  local fields = call('HMGET', key('round', id), 'region', 'snapshot', 'currency', 'lease_ends_at', 'state',
    'buyer_fee_percent')
  local round = {id = id, region = fields[1], snapshot = fields[2], currency = fields[3], binds = fields[4]}
  round.buyer_fee_percent = fields[6]
  round.is_over = not fields[5] or fields[5] == 'cleared' or fields[5] == 'cancelled'
  return round
end

local function snapshot_key(round, part) return key('region', round.region, 'snapshot', round.snapshot, part) end

-- An entry's field in `exposure` and in `max-bids`. No id has a line break in it.
local function field_of(kind, id) return kind == 'bid' and id or kind .. '\n' .. id end

-- The buyer of each of these entries in a round.
local function buyers_of(round, kind, ids)
  if kind ~= 'bid' then return ids end
  local buyers = in_bulk('HMGET', snapshot_key(round, 'sites'), ids)
  for i, site in ipairs(buyers) do buyers[i] = cjson.decode(site).buyer end
  return buyers
end

-- The most leases that each of them could win.
local function most_leases(round, kind, ids)
  local leases = kind == 'bid' and in_bulk('HMGET', snapshot_key(round, 'sites'), ids) or {}
  for i, id in ipairs(ids) do
    if kind == 'bid' then
      -- Most sites set none, and looking is much quicker than parsing.
      leases[i] = string.find(leases[i], '"max_channels"', 1, true) and cjson.decode(leases[i]).max_channels or 1
    else
      leases[i] = read_outline(call('HGET', key('round', round.id, kind, 'sealed'), id)
        or call('HGET', key('round', round.id, 'standing', kind, 'sealed'), id))
    end
  end
  return leases
end

-- The most that the buyer could owe in the round for this many leases, with its fee.
local function worst_cost(round, leases, max_bid)
  return max_bid and with_fee(round, times(money(max_bid), leases)) or ZERO
end

-- `costs` says, by field, what is to count in place of what does now.
local function exposure_change(round, costs)
  -- Few of the amounts differ, so each is counted first, and added once.
  local change, fields, added, dropped = ZERO, {}, {}, {}
  for field, cost in pairs(costs) do fields[#fields + 1], added[cost] = field, (added[cost] or 0) + 1 end
  for _, text in ipairs(in_bulk('HMGET', key('round', round.id, 'exposure'), fields)) do
    if text then dropped[text] = (dropped[text] or 0) + 1 end
  end
  for cost, count in pairs(added) do change = plus(change, times(cost, count)) end
  for text, count in pairs(dropped) do change = minus(change, times(money(text), count)) end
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
  local counted, freed, text_of = {}, {}, remembering(money_text)
  for field, cost in pairs(costs) do
    if is_positive(cost) then
      counted[#counted + 1], counted[#counted + 2] = field, text_of[cost]
    else
      freed[#freed + 1] = field
    end
  end
  in_bulk('HSET', key('round', round.id, 'exposure'), counted)
  in_bulk('HDEL', key('round', round.id, 'exposure'), freed)
  if money_text(change) == '0' then return end
  add_to(key('round', round.id, 'exposures'), buyer, change)
  add_to(key('limits', round.currency, buyer), 'exposure', change)
end

local function release(round, buyer, kind, ids)
  if not KINDS[kind].buys then return end
  local costs = {}
  for _, id in ipairs(ids) do costs[field_of(kind, id)] = ZERO end
  expose(round, buyer, costs)
end

-- A region's `max-bids` notes the limit under which each standing entry came. A note names its entry's
-- commitment, so it lapses however that entry goes.
local function max_bid_note(max_bid, commitment) return max_bid .. ' ' .. commitment end

local function noted_max_bid(note, mark)
  local max_bid, commitment = string.match(note or '', '^(%d+) (.+)')
  return commitment == commitment_in(mark) and max_bid
end

local function release_round(round)
  local flat = call('HGETALL', key('round', round.id, 'exposures'))
  for i = 1, #flat, 2 do
    add_to(key('limits', round.currency, flat[i]), 'exposure', minus(ZERO, money(flat[i + 1])))
  end
  call('UNLINK', key('round', round.id, 'exposure'), key('round', round.id, 'exposures'))
end
