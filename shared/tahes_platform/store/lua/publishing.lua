-- What makes a trade count, for a round and for an order alike.
--
-- Some hundreds of parties are booked in the very step that publishes. More would hold Redis too long, so the rest
-- follow as a chore. Nobody sees the gap: whoever reads an account finishes the chore first, and a buyer's
-- exposure counts against its credit until its lines do.
--include booking
--include chores
--include lease_notices
local PARTIES_AT_ONCE = 50

-- Takes some fields out of a hash, and gives them sorted, with their values by field.
local function take_some(hash)
  local flat, fields, values = call('HRANDFIELD', hash, PARTIES_AT_ONCE, 'WITHVALUES'), {}, {}
  for i = 1, #flat, 2 do fields[#fields + 1], values[flat[i]] = flat[i], flat[i + 1] end
  in_bulk('HDEL', hash, fields)
  table.sort(fields)
  return fields, values
end

function TASKS.book_parties(chore)
  local round, exposures = read_round(chore.id), key('round', chore.id, 'exposures-to-book')
  local function release_buyer(buyer, exposure)
    add_to(key('limits', round.currency, buyer), 'exposure', minus(ZERO, money(exposure)))
  end

  local parties, stored = take_some(key('round', round.id, 'unbooked'))
  local details, held = in_bulk('HMGET', key('details'), parties), in_bulk('HMGET', exposures, parties)
  for i, party in ipairs(parties) do
    call('ZADD', key('ledger-rounds-of', party), round.finished_at, round.id)
    -- Contracts show the parties' details as they are now, whatever becomes of them.
    if details[i] then call('HSET', key('round', round.id, 'parties'), party, details[i]) end
    book_party(round, party, stored[party])
    if held[i] then release_buyer(party, held[i]) end
  end
  in_bulk('HDEL', exposures, parties)
  spend(#parties * (round.issue_invoices and 3 or 1))
  if #parties == PARTIES_AT_ONCE then return false end

  local losers, exposure_of = take_some(exposures)
  for _, buyer in ipairs(losers) do release_buyer(buyer, exposure_of[buyer]) end
  spend(#losers)
  return #losers < PARTIES_AT_ONCE
end

-- Call it before `finish`, which would give the buyers their credit back at once.
local function hold_exposures(round)
  local exposures = key('round', round.id, 'exposures')
  if call('EXISTS', exposures) == 1 then call('RENAME', exposures, key('round', round.id, 'exposures-to-book')) end
end

-- For a round that has just been given the state 'cleared', and has the parts that `ledger_outputs` makes.
-- It enters the ledger, and leaves account lines, fees, invoices and what contracts need.
local function record_trade(round)
  local cleared_at, price_rows = round.finished_at, call('GETDEL', key('round', round.id, 'prices'))
  call('ZADD', key('ledger'), round.lease_ends_at, round.id)
  call('ZADD', key('ledger', 'changes'), call('INCR', key('ledger', 'version')), round.id)
  call('ZADD', key('ledger', 'rounds'), cleared_at, round.id)
  call('ZADD', key('region', round.region, 'ledger-rounds'), cleared_at, round.id)
  plan_lease_notice(round.id, round.lease_starts_at, round.lease_ends_at)
  if not round.order then keep_prices(round, price_rows) end
  call('HSET', key('round', round.id), 'booked', 1)
  local chore = {task = 'book_parties', holds = {'accounts', 'round:' .. round.id}, id = round.id}
  -- It waits for no other chore: an order's price must count against its buyer's credit at once.
  if not work_on(chore) then add_chore(chore, true) end
end
