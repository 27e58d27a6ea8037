-- Brings the end of a lease forward. Doing it twice is the same as doing it once.
--include refunding
local round = read_round(args.id)
local stored = round and call('HGET', key('round', args.id, 'leases'), args.lease)
if not stored then return 'missing' end

local ended, term_ends_at = key('round', args.id, 'ended'), tonumber(round.lease_ends_at)
local ends_at = math.max(args.ends_at or now, tonumber(round.lease_starts_at))
local earlier = call('HGET', ended, args.lease)
local stands_until = earlier and tonumber(cjson.decode(earlier).ends_at) or term_ends_at
local lease = cjson.decode(stored)

if earlier and (stands_until == ends_at or (stands_until <= now and not args.ends_at)) then
  if args.refund then refund(round, args.lease, stands_until, args.reason, args.posted_by) end
  return 'ok'
end
if stands_until <= now then return 'over' end
if ends_at >= stands_until then return 'later' end
if (args.ends_at or now) < now then return 'past' end

if args.refund then refund(round, args.lease, ends_at, args.reason, args.posted_by) end
call('HSET', ended, args.lease, cjson.encode({
  channel = lease.channel, ends_at = digits(ends_at), ended_at = digits(now), reason = args.reason,
}))
call('ZADD', key('ledger', 'changes'), call('INCR', key('ledger', 'version')), round.id)
emit('lease.ended', round, {
  buyer = lease.buyer, seller = lease.seller, site = lease.site, channel = lease.channel,
  ends_at = digits(ends_at), reason = args.reason,
})
return 'ok'
