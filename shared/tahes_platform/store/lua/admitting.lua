-- Admits the standing bids that came under a limit to a binding round that has just opened.
--
-- Each buyer's enter in the order of their sites, and then its packages, as far as its credit goes. Every step
-- reads the credit anew, so the limit holds whatever the buyer does elsewhere meanwhile. The chore holds the
-- region, which keeps its sites and notes as they were at the opening, and the round, whose list of entries waits.
--include round
--include owned
local MOST_SITES_NAMED = 50

-- The entries among `ids` that have a note and are still in the round as standing ones.
local function standing_under_limit(round, kind, ids)
  local notes, fields, lapsed = key('region', round.region, 'max-bids'), {}, {}
  local found = {ids = {}, marks = {}, max_bids = {}}
  for i, id in ipairs(ids) do fields[i] = field_of(kind, id) end
  local marks = in_bulk('HMGET', key('round', round.id, 'standing', kind, 'marks'), ids)
  local own = in_bulk('HMGET', key('round', round.id, kind, 'marks'), ids)
  for i, note in ipairs(in_bulk('HMGET', notes, fields)) do
    local max_bid, n = noted_max_bid(note, marks[i]), #found.ids + 1
    if max_bid and not own[i] then
      found.ids[n], found.marks[n], found.max_bids[n] = ids[i], marks[i], max_bid
    elseif note and not noted_max_bid(note, call('HGET', key('region', round.region, kind, 'marks'), ids[i])) then
      lapsed[#lapsed + 1] = fields[i]
    end
  end
  in_bulk('HDEL', notes, lapsed)
  return found
end

local function sites_named(round, kind, id)
  if kind == 'bid' then return {id} end
  local _, widths = read_outline(call('HGET', key('round', round.id, 'standing', kind, 'sealed'), id))
  local sites = {}
  for site in pairs(cjson.decode(widths)) do sites[#sites + 1] = site end
  table.sort(sites)
  return sites
end

-- Gathers, across steps, what a buyer's one event will say.
local function remember_left_out(round, buyer, sites)
  local left_out = key('round', round.id, 'left-out')
  local told = cjson.decode(call('HGET', left_out, buyer) or '{"sites": [], "site_count": 0}')
  for i = 1, math.min(#sites, MOST_SITES_NAMED - #told.sites) do table.insert(told.sites, sites[i]) end
  told.buyer, told.site_count = buyer, told.site_count + #sites
  call('HSET', left_out, buyer, cjson.encode(told))
end

local function admit(round, kind, ids)
  local found, buyers, refused = standing_under_limit(round, kind, ids), {}, {}
  local owners, leases = stakes_of(round, kind, found.ids)
  for i, id in ipairs(found.ids) do
    local cost = worst_cost(round, leases[i], found.max_bids[i])
    local buyer = buyers[owners[i]] or {left = credit_left(round.currency, owners[i]), costs = {}, left_out = {}}
    buyers[owners[i]] = buyer
    if fits(cost, buyer.left) then
      buyer.costs[field_of(kind, id)], buyer.left = cost, buyer.left and minus(buyer.left, cost)
    else
      refused[id] = found.marks[i]
      for _, site in ipairs(sites_named(round, kind, id)) do table.insert(buyer.left_out, site) end
    end
  end
  remove_entries(key('round', round.id, 'standing', kind), refused, 'over_credit_limit')
  for id, buyer in pairs(buyers) do
    expose(round, id, buyer.costs)
    if buyer.left_out[1] then remember_left_out(round, id, buyer.left_out) end
  end
end

function TASKS.admit_standing(chore)
  local round, left_out = round_facts(chore.id), key('round', chore.id, 'left-out')
  if round.is_over then
    call('UNLINK', left_out)
    return true
  end
  if not chore.has_admitted then
    local sites, is_last = next_listed(key('region', round.region, 'sites', 'ids'), chore)
    admit(round, 'bid', sites)
    if is_last then admit(round, 'packages', call('HKEYS', key('round', round.id, 'standing', 'packages', 'marks'))) end
    chore.has_admitted = is_last
    return false
  end
  local buyer = call('HRANDFIELD', left_out)
  if not buyer then return true end
  emit('bid.left_out', read_round(round.id), cjson.decode(call('HGET', left_out, buyer)))
  call('HDEL', left_out, buyer)
end

local function admit_standing_bids(round)
  if call('EXISTS', key('region', round.region, 'max-bids')) == 0 then return end
  local holds = {'region:' .. round.region, 'round:' .. round.id}
  add_chore({task = 'admit_standing', holds = holds, id = round.id}, is_held('exposures'))
end
