-- Says what keeps a finished round in Redis. If nothing does, `args.remove` removes all that is left of it.
--include round
local PARTS = {
  'outcome', 'totals', 'results', 'bundle', 'leases', 'sales', 'accounts', 'lease-places', 'ended', 'refunds',
  'refunded-to', 'invoices', 'parties', 'lease-terms', 'told-of-end',
  'taken-out', 'order',
}

local round = read_round(args.id)
if not round then return 'gone' end
if round.state ~= 'cleared' and round.state ~= 'cancelled' then return 'failed' end
if call('HEXISTS', key('chores', 'holds'), 'round:' .. round.id) == 1 then return 'unannounced' end

local lease_count = call('HLEN', key('round', round.id, 'leases'))
local early_ends = call('HVALS', key('round', round.id, 'ended'))
local leased_until = #early_ends < lease_count and tonumber(round.lease_ends_at) or 0
local last_event_at = tonumber(round.finished_at)
for _, stored in ipairs(early_ends) do
  local early_end = cjson.decode(stored)
  -- A lease that was ended before it started has no time in force.
  if early_end.ends_at ~= round.lease_starts_at then
    leased_until = math.max(leased_until, tonumber(early_end.ends_at))
  end
  last_event_at = math.max(last_event_at, tonumber(early_end.ended_at))
end
if leased_until > now then return 'leased' end
if last_event_at >= args.announced_until then return 'unannounced' end

for _, unfinished in ipairs(leased_until > 0 and {'open', 'working'} or {}) do
  for _, id in ipairs(call('ZRANGE', key('rounds', unfinished), 0, -1)) do
    local term = call('HMGET', key('round', id), 'lease_starts_at', 'lease_ends_at')
    if term[1] and tonumber(term[1]) < leased_until and tonumber(term[2]) > tonumber(round.lease_starts_at) then
      return 'overlapped'
    end
  end
end
if not args.remove then return 'ok' end

-- Statements must know which periods are no longer whole. Two times for each region are enough for that.
local function mark_archived(spans)
  local cleared_at = tonumber(round.finished_at)
  local first, last = string.match(call('HGET', spans, round.region) or '', '(%d+) (%d+)')
  first, last = math.min(tonumber(first or cleared_at), cleared_at), math.max(tonumber(last or 0), cleared_at)
  call('HSET', spans, round.region, digits(first) .. ' ' .. digits(last))
end

if lease_count > 0 then mark_archived(key('archived')) end
for _, party in ipairs(call('HKEYS', key('round', round.id, 'accounts'))) do
  call('ZREM', key('ledger-rounds-of', party), round.id)
  mark_archived(key('archived-of', party))
end
for _, index in ipairs({
  key('rounds'), key('rounds', 'finished'), key('region', round.region, 'rounds'),
  key('ledger'), key('ledger', 'rounds'), key('ledger', 'changes'), key('ledger', 'notices'),
  key('region', round.region, 'ledger-rounds'),
}) do
  call('ZREM', index, round.id)
end

local snapshot = key('region', round.region, 'snapshot', round.snapshot)
call('SREM', snapshot .. ':rounds', round.id)
if call('EXISTS', snapshot .. ':rounds') == 0 then
  call('UNLINK', snapshot .. ':rules', snapshot .. ':sites', snapshot .. ':channels')
end
if round.request then call('HDEL', key('region', round.region, 'requests'), round.request) end
-- The request that opened it would give its id to a new round, until its deadline has passed.
if tonumber(round.closes_at) > now then
  call('SET', key('spent-id', redis.sha1hex(round.id)), 1, 'PXAT', digits(round.closes_at / 1000 + 1000))
end
for _, part in ipairs(PARTS) do call('UNLINK', key('round', round.id, part)) end
for _, kind in ipairs(ALL_KINDS) do
  call('UNLINK', key('round', round.id, kind, 'marks'), key('round', round.id, 'standing', kind, 'marks'))
end
call('UNLINK', key('round', round.id))
if round.order then
  call('ZREM', key('region', round.region, 'orders'), round.id)
  call('ZREM', key('region', round.region, 'orders-of', round.order), round.id)
else
  call('HINCRBY', key('rounds', 'states'), round.state, -1)
end
return 'ok'
