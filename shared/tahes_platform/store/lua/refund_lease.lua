-- Refunds a lease that was ended early. It never moves the lease's end.
--include refunding
local round = read_round(args.id)
local stored = round and call('HGET', key('round', args.id, 'ended'), args.lease)
if not stored then return 'not_ended' end
local early_end = cjson.decode(stored)
refund(round, {args.lease}, tonumber(early_end.ends_at), early_end.reason, args.posted_by)
return 'ok'
