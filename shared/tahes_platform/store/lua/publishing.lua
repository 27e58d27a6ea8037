-- The one step that makes a trade count, for a round and for an order alike.
--include booking
--include lease_notices

-- Contracts show the parties' details as they are now, whatever becomes of them.
local function keep_details(round, parties)
  local kept = {}
  for i, details in ipairs(in_bulk('HMGET', key('details'), parties)) do
    if details then kept[#kept + 1], kept[#kept + 2] = parties[i], details end
  end
  in_bulk('HSET', key('round', round.id, 'parties'), kept)
end

-- For a round that has just been given the state 'cleared', and has the parts that `ledger_outputs` makes.
-- It enters the ledger, and leaves account lines, fees, invoices and what contracts need.
local function record_trade(round, parties)
  local cleared_at, price_rows = round.finished_at, call('GETDEL', key('round', round.id, 'prices'))
  call('ZADD', key('ledger'), round.lease_ends_at, round.id)
  call('ZADD', key('ledger', 'changes'), call('INCR', key('ledger', 'version')), round.id)
  call('ZADD', key('ledger', 'rounds'), cleared_at, round.id)
  call('ZADD', key('region', round.region, 'ledger-rounds'), cleared_at, round.id)
  for _, party in ipairs(parties) do call('ZADD', key('ledger-rounds-of', party), cleared_at, round.id) end
  plan_lease_notice(round.id, round.lease_starts_at, round.lease_ends_at)
  keep_details(round, parties)
  book(round, not round.order and price_rows)
end
