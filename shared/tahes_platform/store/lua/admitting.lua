-- Decides which standing entries enter a round that has just opened. None does that is older than a rise in its
-- owner's fee, or than the start of disclosure. In a binding round, bids that came under a limit need credit too.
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
  if kind ~= 'packages' then return {id} end
  local _, widths = read_outline(call('HGET', key('round', round.id, 'standing', kind, 'sealed'), id))
  local sites = {}
  for site in pairs(cjson.decode(widths)) do sites[#sites + 1] = site end
  table.sort(sites)
  return sites
end

-- Gathers, across steps, what an owner's one event for this cause will say. `ids` are of sites or of channels.
local function remember_left_out(round, kind, owner, ids, cause)
  local left_out, side = key('round', round.id, 'left-out'), KINDS[kind].buys and 'bid' or 'ask'
  local field, subject = table.concat({side, cause, owner}, ' '), side == 'bid' and 'site' or 'channel'
  local told = cjson.decode(call('HGET', left_out, field) or '{}')
  local named = told[subject .. 's'] or {}
  for i = 1, math.min(#ids, MOST_SITES_NAMED - #named) do table.insert(named, ids[i]) end
  told[subject .. 's'], told[subject .. '_count'] = named, (told[subject .. '_count'] or 0) + #ids
  told[KINDS[side].owner], told.cause = owner, cause
  call('HSET', left_out, field, cjson.encode(told))
end

local function leave_out_older(round, kind, ids, since)
  if not since then return end
  local place, older, older_ids, by_owner = key('round', round.id, 'standing', kind), {}, {}, {}
  for i, mark in ipairs(in_bulk('HMGET', place .. ':marks', ids)) do
    if commitment_in(mark) and tonumber((select(3, read_mark(mark)))) < tonumber(since) then
      older[ids[i]], older_ids[#older_ids + 1] = mark, ids[i]
    end
  end
  local rows = KINDS[kind].table and in_bulk('HMGET', snapshot_key(round, KINDS[kind].table), older_ids)
  for i, id in ipairs(older_ids) do
    local owner = rows and cjson.decode(rows[i])[KINDS[kind].owner] or id
    by_owner[owner] = by_owner[owner] or {}
    for _, named in ipairs(sites_named(round, kind, id)) do table.insert(by_owner[owner], named) end
  end
  remove_entries(place, older, 'terms_changed')
  for owner, named in pairs(by_owner) do remember_left_out(round, kind, owner, named, 'terms_changed') end
end

local function admit(round, kind, ids, since)
  leave_out_older(round, kind, ids, since)
  if not round.binds then return end
  local found, buyers, refused = standing_under_limit(round, kind, ids), {}, {}
  local owners, leases = buyers_of(round, kind, found.ids), most_leases(round, kind, found.ids)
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
    if buyer.left_out[1] then remember_left_out(round, kind, id, buyer.left_out, 'over_credit_limit') end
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
    local function every(kind) return call('HKEYS', key('round', round.id, 'standing', kind, 'marks')) end
    admit(round, 'bid', sites, chore.bids_since)
    if is_last then
      admit(round, 'packages', every('packages'), chore.bids_since)
      leave_out_older(round, 'ask', every('ask'), chore.asks_since)
    end
    chore.has_admitted = is_last
    return false
  end
  local field = call('HRANDFIELD', left_out)
  if not field then return true end
  emit(string.match(field, '^%a+') .. '.left_out', read_round(round.id), cjson.decode(call('HGET', left_out, field)))
  call('HDEL', left_out, field)
end

local function admit_standing_entries(round)
  local bids_since, asks_since = unpack(call('HMGET', key('region', round.region), 'bids_since', 'asks_since'))
  local has_limits = round.lease_ends_at and call('EXISTS', key('region', round.region, 'max-bids')) == 1
  if not (has_limits or bids_since or asks_since) then return end
  local holds = {'region:' .. round.region, 'round:' .. round.id}
  local chore = {task = 'admit_standing', holds = holds, id = round.id}
  chore.bids_since, chore.asks_since = bids_since, asks_since
  add_chore(chore, is_held('exposures'))
end
