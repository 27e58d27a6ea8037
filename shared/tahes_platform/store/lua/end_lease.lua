-- Brings forward the end of one lease, or of several of one buyer. Doing it twice is the same as doing it once.
-- Of several, those that end sooner anyway stay as they are.
--include refunding
local round = read_round(args.id)
if not round then return 'missing' end

local ended, term_ends_at = key('round', args.id, 'ended'), tonumber(round.lease_ends_at)
local ends_at = math.max(args.ends_at or now, tonumber(round.lease_starts_at))

-- Gives a verdict, and with 'ok' the time until which the lease is used.
local function end_lease(id)
  local stored = call('HGET', key('round', args.id, 'leases'), id)
  if not stored then return 'missing' end
  local earlier = call('HGET', ended, id)
  local stands_until = earlier and tonumber(cjson.decode(earlier).ends_at) or term_ends_at
  local lease = cjson.decode(stored)

  if earlier and (stands_until == ends_at or (stands_until <= now and not args.ends_at)) then
    return 'ok', stands_until
  end
  if stands_until <= now then return 'over' end
  if ends_at >= stands_until then return 'later' end
  if (args.ends_at or now) < now then return 'past' end

  call('HSET', ended, id, cjson.encode({
    channel = lease.channel, ends_at = digits(ends_at), ended_at = digits(now), reason = args.reason,
  }))
  call('ZADD', key('ledger', 'changes'), call('INCR', key('ledger', 'version')), round.id)
  emit('lease.ended', round, {
    buyer = lease.buyer, seller = lease.seller, site = lease.site, channel = lease.channel,
    ends_at = digits(ends_at), reason = args.reason,
  })
  return 'ok', ends_at
end

-- Leases that were used for equally long share a credit note.
local refusal, times, ids_at = nil, {}, {}
for _, id in ipairs(args.leases) do
  local verdict, used_until = end_lease(id)
  if verdict ~= 'ok' then
    refusal = refusal or verdict
  elseif ids_at[used_until] then
    table.insert(ids_at[used_until], id)
  else
    times[#times + 1], ids_at[used_until] = used_until, {id}
  end
end
for _, used_until in ipairs(args.refund and times or {}) do
  refund(round, ids_at[used_until], used_until, args.reason, args.posted_by)
end
return times[1] and 'ok' or refusal
